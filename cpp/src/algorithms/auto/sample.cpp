// The first sample of `auto`.

#include <algorithm>

#include "evodiv/core/limits.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// With many variables, or bounds that stand for no bounds, every random point is far from the
/// optimum, and the centre is a better guess.
bool tries_centre(const Bounds& bounds) {
    constexpr std::size_t many = 50;
    constexpr double unbounded_width = 1e6;
    bool tries = bounds.size() > many;
    for (std::size_t i = 0; i < bounds.size(); ++i) tries |= bounds.width(i) >= unbounded_width;
    return tries;
}

class SampleStage final : public Stage {
public:
    explicit SampleStage(StageContext& context)
        : context_(context), members_(context.task.empty_population()) {}

    void propose(Population& batch, double /*progress*/) override {
        size_ = context_.population != 0
                    ? context_.population
                    : static_cast<std::size_t>(std::clamp(share * context_.budget, fewest, most));
        sample_uniformly(batch, size_, context_.task.bounds, context_.random);
        const Bounds& bounds = context_.task.bounds;
        if (!tries_centre(bounds)) return;
        for (std::size_t i = 0; i < bounds.size(); ++i) {
            batch.variables(0, i) = bounds.centre(i);
        }
    }
    void accept(const Population& batch, double /*progress*/) override { members_.assign(batch); }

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
    /// Random points only have to give the next stage a fair start, so they are few.
    static constexpr double share = 0.02;
    static constexpr double fewest = 8;
    static constexpr double most = 50;

    StageContext& context_;
    std::size_t size_ = 0;
    Population members_;
};

}  // namespace

std::unique_ptr<Stage> sample_stage(StageContext& context) {
    return std::make_unique<SampleStage>(context);
}

}  // namespace evodiv
