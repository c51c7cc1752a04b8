#include "model_steps.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// The points of a local model. More would let far ones blur the detail near the centre.
constexpr double near_window_base = 10;
constexpr double near_window_each = 7;
/// Nor does it take points that lie so many times farther than those that suffice for a slope.
constexpr double near_window_reach = 8;
/// No model has more points, which bounds the time of a proposal.
constexpr double largest_window = 150;
/// The trust region holds so many known points for each variable. Failed steps thereby shrink it,
/// and successful ones let it grow.
constexpr double spanning_each = 1.5;
/// Under noise, only points that are so many deviations worse than the centre span the region.
constexpr double clear_deviations = 1.0;
/// The points of a wide model keep this share of the threshold from each other.
constexpr double thinning = 0.8;
/// A fit takes one step up the likelihood for each new point, but no more than this.
constexpr std::uint64_t most_fitting_steps = 4;

/// Rivals of the model's least point, between these shares of the radius from it. They win when
/// the model is unsure of a direction, and so keep the points well spread.
constexpr std::size_t near_rivals = 31;
constexpr double widest_scatter = 0.4;
constexpr double scatter_range = 0.1;
/// A step keeps this share of the radius from running points, and of the reach from known ones.
constexpr double apart_from_running = 0.2;
constexpr double apart_from_known = 1e-3;

/// A wide step is the best of some rounds of candidates. The first round varies the model's least
/// point and the best known ones, and each later round varies the leader.
constexpr std::size_t wide_rounds = 3;
constexpr std::size_t wide_candidates = 47;
constexpr double wide_parents = 3;
constexpr double longest_wide_step = 0.4;
constexpr double anywhere_chance = 0.2;
/// Changing one or two variables pays where variables hardly interact.
constexpr double sparse_chance = 0.5;

/// Whether the root mean square difference from `point` to each of `others` exceeds `threshold`.
bool keeps_distance(Span<const double> point, MatrixView others, double threshold) {
    const double least = threshold * threshold * static_cast<double>(point.size());
    for (std::size_t row = others.rows(); row-- > 0;) {
        double squares = 0.0;
        for (std::size_t i = 0; i < point.size() && squares <= least; ++i) {
            squares += (point[i] - others(row, i)) * (point[i] - others(row, i));
        }
        if (squares <= least) return false;
    }
    return true;
}

}  // namespace

double mean_difference(Span<const double> first, Span<const double> second) noexcept {
    double squares = 0.0;
    for (std::size_t i = 0; i < first.size(); ++i) {
        squares += (first[i] - second[i]) * (first[i] - second[i]);
    }
    return std::sqrt(squares / static_cast<double>(first.size()));
}

ModelSteps::ModelSteps(StageContext& context, bool rotates)
    : context_(context),
      box_(context.task),
      surrogate_(context.task, {true, context.noisy, true, rotates}),
      window_(context.task.empty_population()),
      candidates_(0, context.task.n_var()) {}

void ModelSteps::measure(MatrixView points, Span<const double> centre) {
    surrogate_.objective().metric().measure(points, centre, distances_);
}

void ModelSteps::fit() {
    const auto spanning =
        static_cast<std::size_t>(1 + spanning_each * static_cast<double>(n_var()));
    const std::uint64_t fresh = context_.memory.added() - fitted_at_;
    fitted_at_ = context_.memory.added();
    surrogate_.fit(window_, std::min(fresh, most_fitting_steps));
    bar_ = surrogate_.bar();
    measure(window_.variables, window_.variables.row(0));
    const Span<const Index> order = sorter_.order(distances_);
    std::size_t place = std::min(spanning, window_.size() - 1);
    if (context_.noisy) {
        // The region must hold points that are clearly worse than its centre, or it shrinks until
        // it sees nothing but noise.
        surrogate_.predict(window_.variables, means_, deviations_);
        bar_ = *std::min_element(means_.begin(), means_.end());
        const double worse = bar_ + clear_deviations * surrogate_.objective().kriging().noise();
        std::size_t seen = 0;
        for (place = 0; place + 1 < window_.size() && seen < spanning; ++place) {
            seen += means_[order[place]] >= worse ? 1 : 0;
        }
    }
    const Index edge = order[place];
    radius_ = distances_[edge] > 0.0 ? std::sqrt(distances_[edge]) : 0.1;
    reach_ = mean_difference(window_.variables.row(edge), window_.variables.row(0));
    region_.place(surrogate_, window_.variables.row(0), radius_);
}

void ModelSteps::fit_near(const Population& known, const Population& centres, std::size_t centre) {
    window_.resize(0);
    window_.append(centres, centre);
    measure(known.variables, centres.variables.row(centre));
    const double wanted = near_window_base + near_window_each * static_cast<double>(n_var());
    const auto size = static_cast<std::size_t>(context_.noisy ? largest_window
                                                              : std::min(wanted, largest_window));
    double farthest = infinity;
    for (const Index row : sorter_.order(distances_)) {
        if (window_.size() == size || distances_[row] > farthest) break;
        if (window_.size() == n_var() + 1 && distances_[row] > 0.0 && !context_.noisy) {
            farthest = near_window_reach * near_window_reach * distances_[row];
        }
        const bool is_centre = distances_[row] == 0.0 && known.costs(row, 0) == window_.costs(0, 0);
        if (!is_centre) window_.append(known, row);
    }
    fit();
}

void ModelSteps::fit_wide(const Population& known, Span<const Index> best_first, double threshold) {
    window_.resize(0);
    // Under noise, the best of each cluster would be the luckiest.
    const double apart = context_.noisy ? 0.0 : thinning * threshold;
    for (const Index row : best_first) {
        if (static_cast<double>(window_.size()) >= largest_window) break;
        if (keeps_distance(known.variables.row(row), window_.variables, apart))
            window_.append(known, row);
    }
    fit();
}

Estimate ModelSteps::find_favourite(Population& chosen) {
    surrogate_.predict(window_.variables, means_, deviations_);
    const Span<const Index> order = sorter_.order(means_);
    const Index* const first = std::find_if(
        order.begin(), order.end(), [&](Index row) { return is_ordinary(window_.costs(row, 0)); });
    const Index row = first != order.end() ? *first : order[0];
    chosen.resize(0);
    chosen.append(window_, row);
    surrogate_.objective().predict(chosen.variables, {means_.data(), 1}, {deviations_.data(), 1});
    const Kriging& levels = surrogate_.objective().kriging();
    const double value = levels.value(means_[0]);
    return {value, levels.value(means_[0] + deviations_[0]) - value};
}

void ModelSteps::add_least() {
    candidates_.append(window_.variables.row(0));
    const MatrixRef least = candidates_.ref().slice(candidates_.rows() - 1, 1);
    region_.descend(least.row(0));
    if (!box_.has_integers()) return;
    box_.snap(least);
    region_.descend(least.row(0), context_.task.integral);
}

void ModelSteps::add_scattered(Span<const double> around, double share) {
    Random& random = context_.random;
    std::vector<double> point(around.begin(), around.end());
    region_.scatter(point, share, random);
    // An integer would never change in a region that is narrower than its step.
    const Index variable = random.below(n_var());
    if (box_.is_integral(variable)) {
        point[variable] += (random.coin() ? 1.0 : -1.0) / context_.task.bounds.width(variable);
    }
    candidates_.append(point);
}

Span<const Index> ModelSteps::rank() {
    box_.snap(candidates_);
    surrogate_.predict(candidates_, means_, deviations_);
    scores_.resize(means_.size());
    for (std::size_t k = 0; k < means_.size(); ++k) {
        const double gain = expected_improvement(means_[k], deviations_[k], bar_);
        // Where the gain underflows, the candidate that is least sure to fail comes first.
        const double lag = (means_[k] - bar_) / deviations_[k];
        scores_[k] = gain > 0.0 ? -gain : (std::isnan(lag) ? infinity : lag);
    }
    return sorter_.order(scores_);
}

ModelChoice ModelSteps::choice(Index candidate, bool clear) {
    const Kriging& levels = surrogate_.objective().kriging();
    const Span<const double> point = candidates_.row(candidate);
    return {{point.begin(), point.end()},
            probability_below(means_[candidate], deviations_[candidate], bar_),
            levels.value(bar_) - levels.value(bar_ + std::min(scores_[candidate], 0.0)),
            clear};
}

ModelChoice ModelSteps::choose_near(const Population& known, MatrixView running) {
    candidates_.resize(0);
    add_least();
    for (std::size_t k = 0; k < near_rivals; ++k) {
        add_scattered(candidates_.row(0),
                      widest_scatter * std::pow(scatter_range, context_.random.uniform()));
    }
    const Span<const Index> order = rank();
    for (const Index candidate : order) {
        const Span<const double> point = candidates_.row(candidate);
        if (!keeps_distance(point, known.variables, apart_from_known * reach_)) continue;
        measure(running, point);
        const auto is_near = [&](double squares) {
            return squares <= std::pow(apart_from_running * radius_, 2);
        };
        if (std::none_of(distances_.begin(), distances_.end(), is_near))
            return choice(candidate, true);
    }
    return choice(order[0], false);
}

void ModelSteps::add_varied(Span<const double> parent, double step) {
    Random& random = context_.random;
    const double rate = random.chance(sparse_chance) ? 1 / static_cast<double>(n_var()) : 1.0;
    const Index sure = random.below(n_var());
    candidates_.append(parent);
    const Span<double> point = candidates_.row(candidates_.rows() - 1);
    for (std::size_t i = 0; i < n_var(); ++i) {
        if (i != sure && !random.chance(rate)) continue;
        const double moved = parent[i] + step * random.normal() / std::sqrt(rate);
        const double inside = std::clamp(moved, 0.0, 1.0);
        // Stopping on the bound would crowd the faces of the box, where a model is least sure.
        point[i] = moved == inside ? moved : random.uniform(parent[i], inside);
    }
}

ModelChoice ModelSteps::choose_wide(const Population& known, MatrixView running, double threshold) {
    Random& random = context_.random;
    candidates_.resize(0);
    add_least();
    Matrix parents(candidates_);
    for (std::size_t row = 0; row < window_.size() && static_cast<double>(row) < wide_parents;
         ++row) {
        parents.append(window_.variables.row(row));
    }
    const auto is_clear = [&](Index candidate) {
        return keeps_distance(candidates_.row(candidate), known.variables, threshold) &&
               keeps_distance(candidates_.row(candidate), running, threshold);
    };
    ModelChoice chosen;
    for (std::size_t round = 0; round < wide_rounds; ++round) {
        for (std::size_t k = 0; k < wide_candidates; ++k) {
            const double draw = random.uniform();
            add_varied(
                parents.row(random.below(parents.rows())),
                threshold * (chosen.clear ? std::pow(0.2, draw)
                                          : std::pow(longest_wide_step / threshold, draw * draw)));
            if (chosen.clear || !random.chance(anywhere_chance)) continue;
            for (double& value : candidates_.row(candidates_.rows() - 1)) value = random.uniform();
        }
        const Span<const Index> order = rank();
        const Index* const first = std::find_if(order.begin(), order.end(), is_clear);
        // As in BNP, if none is clear a remote one will do, and a random one is remote enough.
        chosen = first != order.end() ? choice(*first, true)
                                      : choice(order[random.below(order.size())], false);
        candidates_.resize(0);
        if (!chosen.clear) continue;
        candidates_.append(chosen.point);
        parents = candidates_;
    }
    return chosen;
}

void ModelSteps::serialize(StateArchive& archive) {
    surrogate_.serialize(archive);
    archive.word(fitted_at_);
}

}  // namespace evodiv
