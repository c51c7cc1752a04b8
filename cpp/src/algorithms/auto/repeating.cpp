// The stage of `auto` that evaluates points again, to estimate a true value through noise.

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"
#include "model_stages.hpp"
#include "repeats.hpp"

namespace evodiv {
namespace {

/// The values that choose the winner flatter it, so the estimate uses only later ones.
class EstimateStage final : public Stage {
public:
    explicit EstimateStage(StageContext& context)
        : context_(context), field_(context.task.empty_population()), winner_(context.task) {}

    void propose(Population& batch, double progress) override {
        const double left = std::round((1 - progress) * context_.allowance);
        if (field_.size() == 0) {
            field_.assign(context_.finalists);
            field_.append(context_.best);
        }
        const double race = race_share * left / static_cast<double>(field_.size());
        racing_ = field_.size() > 1 && race >= fewest_for_a_race && winner_.costs.empty();
        // The first evaluation alone shows whether the winner is feasible.
        each_ = static_cast<std::size_t>(
            racing_ ? std::min(race, most_each)
                    : (winner_.costs.empty() ? 1.0 : std::clamp(left, 1.0, most_each)));
        batch.resize(batch_size());
        for (std::size_t row = 0; row < batch.size(); ++row)
            batch.replace(row, field_, row / each_);
    }
    void propose_more(Population& extra, double /*progress*/) override {
        extra.resize(0);
        if (!racing_) extra.append(field_, 0);
    }

    void accept(const Population& batch, double /*progress*/) override {
        if (racing_) {
            settle_race(batch);
        } else if (winner_.costs.empty() && field_.size() > 1 && !is_ordinary(batch.costs(0, 0))) {
            field_.replace(0, field_, field_.size() - 1);
            field_.resize(1);
        } else {
            for (std::size_t row = 0; row < batch.size(); ++row) winner_.add(batch, row);
        }
    }
    void observe(const Population& points, double /*progress*/) override {
        const Span<const double> wanted = field_.variables.row(0);
        for (std::size_t row = 0; row < points.size() && !racing_; ++row) {
            if (std::equal(wanted.begin(), wanted.end(), points.variables.row(row).begin())) {
                winner_.add(points, row);
            }
        }
    }

    [[nodiscard]] Findings findings() const override { return winner_.findings(); }
    [[nodiscard]] bool expects(std::size_t size) const override { return size == batch_size(); }
    void serialize(StateArchive& archive) override {
        field_.serialize(archive, 1, StageContext::most_finalists + 1);
        archive.flag(racing_);
        archive.count(each_, 1, static_cast<std::size_t>(most_each));
        winner_.serialize(archive);
    }

private:
    static constexpr double race_share = 0.6;
    static constexpr double fewest_for_a_race = 4;
    static constexpr double most_each = 200;
    /// A less trusted finalist must lead by so many standard deviations of the rank-sum test.
    static constexpr double convincing = 1.6;

    [[nodiscard]] std::size_t batch_size() const { return each_ * (racing_ ? field_.size() : 1); }

    void settle_race(const Population& batch) {
        const auto costs = [&](std::size_t finalist) {
            return batch.costs.values().subspan(finalist * each_, each_);
        };
        const auto n = static_cast<double>(each_);
        const double needed = 0.5 + convincing * std::sqrt((2 * n + 1) / 12) / n;
        std::size_t leader = 0;
        for (std::size_t rival = 1; rival < field_.size(); ++rival) {
            if (share_lower(costs(rival), costs(leader)) > needed) leader = rival;
        }
        field_.replace(0, batch, leader * each_);
        field_.resize(1);
    }

    StageContext& context_;
    /// The finalists and then the point with the best single value; after a race, its winner alone.
    Population field_;
    bool racing_ = false;
    std::size_t each_ = 0;
    Repeats winner_;
};

}  // namespace

std::unique_ptr<Stage> estimate_stage(StageContext& context) {
    return std::make_unique<EstimateStage>(context);
}

}  // namespace evodiv
