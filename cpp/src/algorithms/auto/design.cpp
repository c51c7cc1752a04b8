// The first points of a run with models.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "model_stages.hpp"
#include "unit_box.hpp"

namespace evodiv {
namespace {

/// A model chooses better points than a design does, so the design is small.
constexpr double designed_share = 0.17;
constexpr double fewest_designed = 5;
constexpr double most_designed_each = 3;
/// With many variables the design keeps near the centre, since far points are nearly all poor.
constexpr double design_diagonal = 1.5;

class DesignStage final : public Stage {
public:
    explicit DesignStage(StageContext& context)
        : context_(context), members_(context.task.empty_population()) {}

    void propose(Population& batch, double /*progress*/) override {
        const auto n_var = static_cast<double>(context_.task.n_var());
        const double wanted = std::clamp(designed_share * context_.budget, fewest_designed,
                                         fewest_designed + most_designed_each * n_var);
        size_ = context_.population != 0 ? context_.population : static_cast<std::size_t>(wanted);
        fill(batch, size_);
        std::fill_n(batch.variables.data(), context_.task.n_var(), 0.5);
        UnitBox(context_.task).enlarge(batch.variables);
    }
    void accept(const Population& batch, double /*progress*/) override { members_.assign(batch); }
    void propose_more(Population& extra, double /*progress*/) override {
        sample_uniformly(extra, 1, context_.task.bounds, context_.random);
    }

    [[nodiscard]] bool finished() const override { return true; }
    [[nodiscard]] const Population& population() const override { return members_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == size_;
    }
    void serialize(StateArchive& archive) override {
        archive.count(size_, 1, max_population);
        members_.serialize(archive, 0, size_);
    }

private:
    void fill(Population& batch, std::size_t size) {
        batch.resize(size);
        const double width =
            std::min(1.0, design_diagonal / std::sqrt(static_cast<double>(context_.task.n_var())));
        std::vector<Index> slots(size);
        std::iota(slots.begin(), slots.end(), Index{0});
        for (std::size_t variable = 0; variable < context_.task.n_var(); ++variable) {
            context_.random.shuffle<Index>(slots);
            for (std::size_t row = 0; row < size; ++row) {
                const double place =
                    (slots[row] + context_.random.uniform()) / static_cast<double>(size);
                batch.variables(row, variable) = 0.5 + width * (place - 0.5);
            }
        }
    }

    StageContext& context_;
    std::size_t size_ = 0;
    Population members_;
};

}  // namespace

std::unique_ptr<Stage> design_stage(StageContext& context) {
    return std::make_unique<DesignStage>(context);
}

}  // namespace evodiv
