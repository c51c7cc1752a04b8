#include "steps.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/spaces/space.hpp"

namespace evodiv::automatic {
namespace {

/// Whether `point` is farther than `threshold` from each of `others`.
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

Task on_features(Task task, std::size_t features) {
    task.bounds = Bounds(features, 0.0, 1.0);
    return task;
}

}  // namespace

double feature_distance(Span<const double> first, Span<const double> second) noexcept {
    double squares = 0.0;
    for (std::size_t i = 0; i < first.size(); ++i)
        squares += (first[i] - second[i]) * (first[i] - second[i]);
    return std::sqrt(squares / static_cast<double>(first.size()));
}

double smoothed_best(const Context& context, Population& chosen) {
    Features features(context.task);
    Random random(0);
    ModelSteps steps(context, features, random, false);
    EncodedPoints known;
    EncodedPoints best;
    known.assign(context.memory.points(), features);
    known.pool_repeats();
    best.assign(context.best, features);
    steps.fit_local(known, best, 0);
    const Estimate estimate = steps.find_favourite(chosen);
    if (is_ordinary(chosen.costs(0, 0)) && is_ordinary(estimate.value)) {
        chosen.costs(0, 0) = estimate.value;
    } else {
        chosen.resize(0);
    }
    return estimate.error;
}

void EncodedPoints::assign(const Population& evaluated, Features& features) {
    encoded = evaluated;
    points = evaluated.variables;
    features.write(points, encoded.variables);
}

void EncodedPoints::pool_repeats() {
    std::vector<double> keys(size());
    for (std::size_t row = 0; row < size(); ++row) {
        for (const double feature : encoded.variables.row(row))
            keys[row] = keys[row] / pi + feature;
    }
    Sorter sorter;
    std::vector<Index> rows;
    for (const Index row : sorter.order(keys)) {
        if (is_ordinary(encoded.costs(row, 0))) rows.push_back(row);
    }
    for (auto first = rows.begin(); first != rows.end();) {
        const auto end = std::find_if(first, rows.end(), [&](Index row) {
            return feature_distance(encoded.variables.row(row), encoded.variables.row(*first)) >
                   0.0;
        });
        const auto count = static_cast<double>(end - first);
        double mean = 0.0;
        for (auto row = first; row != end; ++row) mean += encoded.costs(*row, 0) / count;
        for (; first != end; ++first) {
            double& cost = encoded.costs(*first, 0);
            cost = mean + (cost - mean) / std::sqrt(count);
        }
    }
}

void EncodedPoints::clear() {
    encoded.resize(0);
    points.resize(0);
}

void EncodedPoints::append(const EncodedPoints& source, std::size_t row) {
    encoded.append(source.encoded, row);
    points.append(source.points.row(row));
}

void EncodedPoints::decode(std::size_t row, Population& chosen) const {
    chosen = Population(encoded.variables.columns(), 1);
    chosen.append(encoded, row);
    chosen.variables = Matrix(points.view().slice(row, 1));
}

ModelSteps::ModelSteps(const Context& context, Features& features, Random& random, bool rotates)
    : context_(context),
      options_(context.options.surrogate),
      features_(features),
      random_(random),
      modelled_(on_features(context.task, features.size())),
      surrogate_(modelled_, {true, context.noisy, true, rotates}),
      window_{modelled_.empty_population(), Matrix(0, context.task.n_var())},
      candidates_(0, context.task.n_var()) {}

void ModelSteps::measure(MatrixView points, Span<const double> centre) {
    surrogate_.objective().metric().measure(points, centre, distances_);
}

void ModelSteps::fit() {
    // One step up the likelihood for each new point, within a limit that is higher at first.
    const std::uint64_t fresh =
        context_.memory.added() - std::min(fitted_at_, context_.memory.added());
    const std::uint64_t steps = std::min<std::uint64_t>(fresh, fitted_at_ == 0 ? 12 : 4);
    fitted_at_ = context_.memory.added();
    const Population& window = window_.encoded;
    surrogate_.fit(window, steps);
    incumbent_ = surrogate_.bar();
    free_ = features_.free_numbers(window_.points.row(0));

    measure(window.variables, window.variables.row(0));
    const Span<const Index> order = sorter_.order(distances_);
    const auto spanning = static_cast<std::size_t>(1 + options_.spanning_per_variable *
                                                           static_cast<double>(free_.size()));
    std::size_t place = std::min(spanning, window.size() - 1);
    if (context_.noisy) {
        // The region must hold points that are clearly worse than its centre, or it shrinks until
        // it sees nothing but noise.
        surrogate_.predict(window.variables, means_, deviations_);
        incumbent_ = *std::min_element(means_.begin(), means_.end());
        const double worse = incumbent_ + surrogate_.objective().kriging().noise();
        std::size_t seen = 0;
        for (place = 0; place + 1 < window.size() && seen < spanning; ++place) {
            seen += means_[order[place]] >= worse ? 1 : 0;
        }
    }
    const Index edge = order[place];
    radius_ = distances_[edge] > 0.0 ? std::sqrt(distances_[edge]) : 0.1;
    reach_ = feature_distance(window.variables.row(edge), window.variables.row(0));
    region_.place(surrogate_, window.variables.row(0), radius_);
}

void ModelSteps::fit_local(const EncodedPoints& known, const EncodedPoints& centres,
                           std::size_t centre) {
    window_.clear();
    measure(known.encoded.variables, centres.encoded.variables.row(centre));
    if (context_.noisy) {
        window_.append(known, sorter_.order(distances_)[0]);
    } else {
        window_.append(centres, centre);
    }
    const double wanted = 10 + options_.window_per_variable * context_.n_var();
    const auto size = static_cast<std::size_t>(context_.noisy ? options_.window
                                                              : std::min(wanted, options_.window));
    double farthest = infinity;
    for (const Index row : sorter_.order(distances_)) {
        if (window_.size() == size || distances_[row] > farthest) break;
        // Points eight times as far as those that suffice for a gradient would blur the detail.
        if (window_.size() == context_.task.n_var() + 1 && distances_[row] > 0.0 &&
            !context_.noisy) {
            farthest = 64 * distances_[row];
        }
        const bool is_centre =
            distances_[row] == 0.0 && known.encoded.costs(row, 0) == window_.encoded.costs(0, 0);
        if (!is_centre) window_.append(known, row);
    }
    fit();
}

void ModelSteps::fit_global(const EncodedPoints& known, Span<const Index> best_first,
                            double threshold) {
    window_.clear();
    // Under noise, the best of each cluster would be the luckiest.
    const double apart = context_.noisy ? 0.0 : 0.8 * threshold;
    for (const Index row : best_first) {
        if (static_cast<double>(window_.size()) >= options_.window) break;
        if (keeps_distance(known.encoded.variables.row(row), window_.encoded.variables, apart)) {
            window_.append(known, row);
        }
    }
    fit();
}

Estimate ModelSteps::find_favourite(Population& chosen) {
    const Population& window = window_.encoded;
    surrogate_.predict(window.variables, means_, deviations_);
    const Span<const Index> order = sorter_.order(means_);
    const Index* const first = std::find_if(
        order.begin(), order.end(), [&](Index row) { return is_ordinary(window.costs(row, 0)); });
    const Index row = first != order.end() ? *first : order[0];
    window_.decode(row, chosen);
    surrogate_.objective().predict(window.variables.view().slice(row, 1), {means_.data(), 1},
                                   {deviations_.data(), 1});
    const Kriging& levels = surrogate_.objective().kriging();
    const double value = levels.value(means_[0]);
    return {value, levels.value(means_[0] + deviations_[0]) - value};
}

/// The integers first move freely, and are then rounded and held.
void ModelSteps::add_least() {
    const Span<const double> centre = window_.encoded.variables.row(0);
    least_.assign(centre.begin(), centre.end());
    candidates_.append(window_.points.row(0));
    const MatrixRef point = candidates_.ref().slice(candidates_.rows() - 1, 1);
    std::vector<bool> held(least_.size(), true);
    for (const Features::Number& number : free_) held[number.feature] = false;
    for (bool again = !free_.empty(); std::exchange(again, false);) {
        region_.descend(least_, held);
        features_.read(least_, point.row(0));
        features_.write(point, encoded_);
        least_.assign(encoded_.values().begin(), encoded_.values().end());
        for (const Features::Number& number : free_) {
            again |= number.whole && !held[number.feature];
            held[number.feature] = number.whole;
        }
    }
}

void ModelSteps::add_scattered(double share) {
    std::vector<double> moved = least_;
    region_.scatter(moved, share, random_);
    // An integer would never change in a region that is narrower than its step.
    const Features::Number& number = free_[random_.below(free_.size())];
    if (number.whole)
        moved[number.feature] +=
            (random_.coin() ? 1.0 : -1.0) / context_.task.bounds.width(number.column);
    candidates_.append(window_.points.row(0));
    features_.read(moved, candidates_.row(candidates_.rows() - 1));
}

Span<const Index> ModelSteps::rank() {
    features_.write(candidates_, encoded_);
    surrogate_.predict(encoded_, means_, deviations_);
    scores_.resize(means_.size());
    for (std::size_t k = 0; k < means_.size(); ++k) {
        const double gain = expected_improvement(means_[k], deviations_[k], incumbent_);
        // Where the gain underflows, the candidate that is least sure to fail comes first.
        const double lag = (means_[k] - incumbent_) / deviations_[k];
        scores_[k] = gain > 0.0 ? -gain : (std::isnan(lag) ? infinity : lag);
    }
    return sorter_.order(scores_);
}

ModelChoice ModelSteps::choice(Index candidate, bool clear) {
    const Kriging& levels = surrogate_.objective().kriging();
    const Span<const double> point = candidates_.row(candidate);
    return {{point.begin(), point.end()},
            probability_below(means_[candidate], deviations_[candidate], incumbent_),
            levels.value(incumbent_) - levels.value(incumbent_ + std::min(scores_[candidate], 0.0)),
            clear};
}

/// Rivals of the model's least point win when the model is unsure of a direction, and so keep the
/// points well spread.
ModelChoice ModelSteps::choose_local(const EncodedPoints& known, MatrixView pending) {
    if (free_.empty()) return {};
    candidates_.resize(0);
    add_least();
    while (static_cast<double>(candidates_.rows()) < options_.candidates) {
        add_scattered(0.4 * std::pow(0.1, random_.uniform()));
    }
    const Span<const Index> order = rank();
    for (const Index candidate : order) {
        const Span<const double> point = encoded_.row(candidate);
        if (!keeps_distance(point, known.encoded.variables, 1e-3 * reach_)) continue;
        measure(pending, point);
        const auto is_near = [&](double squares) { return squares <= std::pow(0.2 * radius_, 2); };
        if (std::none_of(distances_.begin(), distances_.end(), is_near))
            return choice(candidate, true);
    }
    return choice(order[0], false);
}

/// A crossover with another good point now and then, and a few mutations.
void ModelSteps::vary_types(Span<double> point) {
    const Space& space = *context_.task.space;
    const Span<const double> mate =
        window_.points.row(random_.below(std::min<std::size_t>(window_.size(), 8)));
    const bool crosses = random_.chance(0.3);
    for (std::size_t variable = 0; crosses && variable < space.size(); ++variable) {
        space[variable].type->cross(space.part(point, variable), space.part(mate, variable),
                                    random_);
    }
    do {
        const Index column = random_.below(point.size());
        std::size_t variable = 0;
        while (space.offset(variable + 1) <= column) ++variable;
        space[variable].type->mutate(space.part(point, variable), random_);
    } while (random_.chance(0.6));
}

void ModelSteps::add_varied(Span<const double> parent, double step) {
    const Bounds& bounds = context_.task.bounds;
    candidates_.append(parent);
    const Span<double> point = candidates_.row(candidates_.rows() - 1);
    if (context_.task.space) return vary_types(point);
    // Changing one or two variables pays where variables hardly interact.
    const double rate = random_.coin() ? 1 / context_.n_var() : 1.0;
    const Index sure = random_.below(point.size());
    for (std::size_t i = 0; i < point.size(); ++i) {
        if (i != sure && !random_.chance(rate)) continue;
        const double moved =
            parent[i] + step * bounds.width(i) * random_.normal() / std::sqrt(rate);
        const double inside = bounds.clamp(i, moved);
        // Stopping on the bound would crowd the faces of the box, where a model is least sure.
        point[i] = moved == inside ? moved : random_.uniform(parent[i], inside);
    }
}

/// The first round of candidates varies the model's least point and the best known ones, and each
/// later round varies the leader.
ModelChoice ModelSteps::choose_global(const EncodedPoints& known, MatrixView pending,
                                      double threshold) {
    candidates_.resize(0);
    add_least();
    Matrix parents(candidates_);
    for (std::size_t row = 0; row < std::min<std::size_t>(window_.size(), 3); ++row)
        parents.append(window_.points.row(row));
    const auto is_clear = [&](Index candidate) {
        return keeps_distance(encoded_.row(candidate), known.encoded.variables, threshold) &&
               keeps_distance(encoded_.row(candidate), pending, threshold);
    };
    ModelChoice chosen;
    for (std::size_t round = 0; round < 3; ++round) {
        while (static_cast<double>(candidates_.rows()) < options_.candidates) {
            const double draw = random_.uniform();
            add_varied(parents.row(random_.below(parents.rows())),
                       threshold * (chosen.clear ? std::pow(0.2, draw)
                                                 : std::pow(0.4 / threshold, draw * draw)));
            if (!chosen.clear && random_.chance(0.2))
                context_.variation->sample(candidates_.row(candidates_.rows() - 1));
        }
        const Span<const Index> order = rank();
        const Index* const first = std::find_if(order.begin(), order.end(), is_clear);
        // As in BNP, if none is clear a remote one will do, and a random one is remote enough.
        chosen = first != order.end() ? choice(*first, true)
                                      : choice(order[random_.below(order.size())], false);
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

}  // namespace evodiv::automatic
