// The search of a mixed space with few evaluations. A Gaussian process judges many candidates, and
// BNP's rule picks among them: the best that keeps a shrinking distance from all earlier points.

#include <algorithm>
#include <cmath>

#include "evodiv/models/gaussian_process.hpp"
#include "evodiv/spaces/choice.hpp"
#include "evodiv/spaces/space.hpp"
#include "stages.hpp"

namespace evodiv {
namespace {

/// The model sees at most so many points, which bounds the time of a proposal.
constexpr std::size_t space_model_window = 120;
/// The random points before the first fit: so many for each column, plus a few, and at most a
/// share of the allowance.
constexpr double design_per_column = 1.0;
constexpr double least_design = 6;
constexpr double greatest_design_share = 0.3;
/// Steps up the likelihood, as `Kriging::fit` advises.
constexpr std::size_t first_fit_steps = 20;
constexpr std::size_t later_fit_steps = 2;
/// A fit serves one more proposal for each so many points that it has.
constexpr double points_per_proposal = 50;
/// Each proposal is the end of a climb of the expected improvement, by rounds of variations.
constexpr std::size_t climbing_rounds = 6;
constexpr std::size_t candidates_per_round = 20;
/// The climb starts from variations of about so many of the best points.
constexpr double climb_parents = 5;
/// The share of variations that begin with a crossover.
constexpr double climb_crossing = 0.3;
/// The chance of one more mutation, after each.
constexpr double further_mutation = 0.6;
/// The first distance between evaluated points; it falls with the cube of what is left.
constexpr double first_model_threshold = 0.1;
/// One-hot features of this height put two options as far apart as the ends of an axis.
constexpr double option_height = 0.7;
/// A variable of another type is described by its distances to so many fixed values.
constexpr std::size_t landmarks = 6;

std::size_t features_of(const spaces::Variable& type) {
    if (type.axis()) return type.width();
    const auto* const choice = dynamic_cast<const spaces::Choice*>(&type);
    return choice != nullptr ? choice->options() * type.width() : landmarks;
}

/// Writes rows of coordinates as points of the unit box, on which a model can learn a scale for
/// each feature. The features of an inactive variable are constant.
class SpaceFeatures {
public:
    explicit SpaceFeatures(const Space& space)
        : space_(&space), landmarks_(landmarks, space.width()) {
        Random random(0);
        for (std::size_t row = 0; row < landmarks; ++row) space.sample(landmarks_.row(row), random);
    }

    void write(MatrixView rows, Matrix& features) {
        features.reshape(rows.rows(), model_features(*space_));
        for (std::size_t row = 0; row < rows.rows(); ++row) {
            space_->find_active(rows.row(row), true, active_);
            std::size_t first = 0;
            for (std::size_t variable = 0; variable < space_->size(); ++variable) {
                const std::size_t count = features_of(*(*space_)[variable].type);
                write(variable, space_->part(rows.row(row), variable),
                      features.row(row).subspan(first, count));
                first += count;
            }
        }
    }

private:
    void write(std::size_t variable, spaces::Value value, Span<double> features) const {
        const spaces::Variable& type = *(*space_)[variable].type;
        const std::optional<spaces::Axis> axis = type.axis();
        std::fill(features.begin(), features.end(), axis ? 0.5 : 0.0);
        if (!active_[variable] || type.count() == 1.0) return;
        if (axis) {
            for (std::size_t column = 0; column < value.size(); ++column) {
                features[column] =
                    (value[column] - axis->range.low) / (axis->range.high - axis->range.low);
            }
        } else if (const auto* const choice = dynamic_cast<const spaces::Choice*>(&type)) {
            for (std::size_t column = 0; column < value.size(); ++column) {
                features[column * choice->options() + static_cast<std::size_t>(value[column])] =
                    option_height;
            }
        } else {
            for (std::size_t row = 0; row < landmarks; ++row) {
                features[row] = type.distance(value, space_->part(landmarks_.row(row), variable));
            }
        }
    }

    const Space* space_;
    Matrix landmarks_;
    std::vector<char> active_;
};

ModelSettings space_model_settings(const StageContext& context) {
    ModelSettings settings;
    settings.warps = true;
    settings.noisy = context.noisy;
    return settings;
}

class SpaceModelStage final : public Stage {
public:
    explicit SpaceModelStage(StageContext& context)
        : context_(&context),
          space_(context.task.space.get()),
          features_(*space_),
          model_(model_features(*space_), space_model_settings(context)),
          modelled_(context.task.empty_population()),
          running_(0, space_->width()),
          candidates_(candidates_per_round, space_->width()) {}

    void propose(Population& batch, double progress) override {
        const auto known = static_cast<double>(context_->memory.added());
        const double design =
            std::min(least_design + design_per_column * static_cast<double>(space_->width()),
                     std::max(greatest_design_share * context_->allowance, 2.0));
        running_.resize(0);
        const double wanted =
            known < design ? std::ceil(design - known)
                           : 1 + std::min(known, double{space_model_window}) / points_per_proposal;
        batch.resize(proposed_ = static_cast<std::size_t>(wanted));
        fill(batch, progress, known < design ? 0 : fitted_ ? later_fit_steps : first_fit_steps);
    }

    void accept(const Population& /*batch*/, double /*progress*/) override {}

    void propose_more(Population& extra, double progress) override {
        extra.resize(1);
        fill(extra, progress, fitted_ ? 1 : 0);
    }

    [[nodiscard]] bool reads_memory() const override { return true; }
    [[nodiscard]] double threshold() const override { return threshold_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == proposed_;
    }

    void serialize(StateArchive& archive) override {
        model_.serialize(archive);
        archive.flag(fitted_);
        archive.count(proposed_, 0, max_population);
        archive.real(threshold_, 0.0, 1.0);
        archive.rows(running_, 0, std::numeric_limits<Index>::max());
    }

private:
    /// @param fit_steps With 0 the points are random.
    void fill(Population& batch, double progress, std::size_t fit_steps) {
        const bool modelled = fit_steps != 0 && fit(fit_steps);
        threshold_ = context_->uses(Auto::Part::diversity)
                         ? first_model_threshold * std::pow(1 - progress, 3)
                         : 0.0;
        for (std::size_t row = 0; row < batch.size(); ++row) {
            space_->sample(batch.variables.row(row), context_->random);
            if (modelled) climb(batch.variables.row(row));
            running_.append(batch.variables.row(row));
        }
    }

    /// Fits to the best points and, for a third of the window, the newest of the others.
    bool fit(std::size_t steps) {
        const Population& known = context_->memory.points();
        const Span<const Index> order = sorter_.order(known.costs.values());
        std::vector<Index> rows(order.begin(), order.end());
        const std::size_t window = space_model_window;
        if (rows.size() > window) {
            std::sort(rows.begin() + static_cast<std::ptrdiff_t>(2 * window / 3), rows.end(),
                      std::greater<>());
            rows.resize(window);
        }
        modelled_.assign(known, rows);
        if (rows.size() < 2 || !space_->holds_all(modelled_.variables)) return false;
        features_.write(modelled_.variables, inputs_);
        // Until a point is feasible, the violation is what must fall.
        std::vector<double> values(modelled_.costs.values().begin(),
                                   modelled_.costs.values().end());
        if (!is_feasible(values[0])) {
            for (std::size_t row = 0; row < values.size(); ++row) {
                if (values[row] < invalid_cost) values[row] = modelled_.outputs(row, 1);
            }
        }
        model_.fit(inputs_, values, steps, inputs_.row(0));
        bar_ = model_.kriging().smoothed(0);
        fitted_ = true;
        if (context_->noisy) recommend();
        return true;
    }

    /// Under noise, the best point is the one whose smoothed value is least.
    void recommend() {
        std::vector<double> levels(modelled_.size());
        for (std::size_t row = 0; row < levels.size(); ++row)
            levels[row] = model_.kriging().smoothed(row);
        const Span<const Index> order = sorter_.order(levels);
        bar_ = levels[order[0]];
        context_->finalists.assign(
            modelled_, order.subspan(0, std::min(order.size(), StageContext::most_finalists)));
    }

    /// Replaces `point` by the clear candidate with the greatest expected improvement, if any is.
    void climb(Span<double> point) {
        Random& random = context_->random;
        const auto good_point = [&] {
            const double rank = -climb_parents * std::log1p(-random.uniform());
            return modelled_.variables.row(static_cast<std::size_t>(rank) % modelled_.size());
        };
        double greatest = -1.0;
        for (std::size_t round = 0; round < climbing_rounds; ++round) {
            for (std::size_t row = 0; row < candidates_per_round; ++row) {
                const bool fresh = round < 2 || greatest < 0.0;
                vary(fresh ? good_point() : point, good_point(), candidates_.row(row));
            }
            features_.write(candidates_, inputs_);
            model_.predict(inputs_, means_, deviations_);
            for (std::size_t row = 0; row < candidates_per_round; ++row) {
                const double gain = expected_improvement(means_[row], deviations_[row], bar_);
                if (!(gain > greatest) || !is_clear(candidates_.row(row))) continue;
                greatest = gain;
                std::copy_n(candidates_.row(row).begin(), point.size(), point.begin());
            }
        }
    }

    void vary(Span<const double> parent, Span<const double> mate, Span<double> child) {
        Random& random = context_->random;
        std::copy(parent.begin(), parent.end(), child.begin());
        const bool crosses = random.chance(climb_crossing);
        for (std::size_t variable = 0; crosses && variable < space_->size(); ++variable) {
            (*space_)[variable].type->cross(space_->part(child, variable),
                                            space_->part(mate, variable), random);
        }
        do {
            const Index column = random.below(child.size());
            std::size_t variable = 0;
            while (space_->offset(variable + 1) <= column) ++variable;
            (*space_)[variable].type->mutate(space_->part(child, variable), random);
        } while (random.chance(further_mutation));
    }

    /// The model does not know the points that are still out, so they get a wider berth.
    [[nodiscard]] bool is_clear(Span<const double> candidate) const {
        const auto keeps_off = [&](MatrixView points, double least) {
            for (std::size_t row = 0; row < points.rows(); ++row) {
                if (space_->distance(candidate, points.row(row)) <= least) return false;
            }
            return true;
        };
        return keeps_off(running_, std::max(2 * threshold_, first_model_threshold / 10)) &&
               keeps_off(modelled_.variables, threshold_);
    }

    StageContext* context_;
    const Space* space_;
    SpaceFeatures features_;
    GaussianProcess model_;
    bool fitted_ = false;
    std::size_t proposed_ = 0;
    double threshold_ = 0.0;
    /// The level to improve on.
    double bar_ = 0.0;
    /// The points of the latest fit, the best first, and those proposed since the latest batch.
    Population modelled_;
    Matrix running_;
    Matrix candidates_;
    Matrix inputs_;
    std::vector<double> means_ = std::vector<double>(candidates_per_round);
    std::vector<double> deviations_ = means_;
    Sorter sorter_;
};

}  // namespace

std::size_t model_features(const Space& space) {
    std::size_t count = 0;
    for (std::size_t variable = 0; variable < space.size(); ++variable) {
        count += features_of(*space[variable].type);
    }
    return count;
}

std::unique_ptr<Stage> space_model_stage(StageContext& context) {
    return std::make_unique<SpaceModelStage>(context);
}

}  // namespace evodiv
