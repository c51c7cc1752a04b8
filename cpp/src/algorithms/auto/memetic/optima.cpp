#include "optima.hpp"

#include <algorithm>
#include <cmath>

#include "../memory.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/replacement/bnp.hpp"

namespace evodiv::automatic {
namespace {

constexpr std::size_t fewest_parents = 4;

}  // namespace

Optima::Optima(const Task& task, const MemeticOptions& options, Variation& variation, bool diverse)
    : task_(task),
      options_(options),
      variation_(variation),
      diverse_(diverse),
      members_(task.empty_population()),
      parents_(members_),
      wanted_parents_(fewest_parents),
      spare_(members_) {}

double Optima::spread() const noexcept {
    return distances_ > 0.0 ? distance_sum_ / distances_ : 0.4;
}

double Optima::same_distance() const noexcept {
    return std::max(0.1 * options_.return_share * spread(),
                    task_.optima == 0 ? 0.0 : task_.optima_distance);
}

double Optima::distance(std::size_t member, Span<const double> point) const {
    return variation_.distance(members_.variables.row(member), point);
}

double Optima::remembered_distance(Index one, Index other) {
    constexpr int bits = 15;
    remembered_.resize(std::size_t{1} << bits);
    const auto [low, high] = std::minmax(ids_[one], ids_[other]);
    const std::uint64_t pair = (high << 32) + low;
    auto& [key, apart] = remembered_[(pair * 0x9E3779B97F4A7C15U) >> (64 - bits)];
    if (key != pair) apart = distance(one, members_.variables.row(other));
    key = pair;
    return apart;
}

/// The user's own search may take less time than all distances between the members.
Spacing& Optima::spacing() {
    if (!task_.improves || !task_.space) return variation_.spacing(members_.variables, threshold_);
    remembering_.reset(members_.size(), threshold_,
                       [this](Index one, Index other) { return remembered_distance(one, other); });
    return remembering_;
}

/// The members that the threshold bars now may be parents once it has shrunk, so they are kept.
std::size_t Optima::capacity() const noexcept {
    return 4 * static_cast<std::size_t>(options_.most_parents) + 2 * task_.optima;
}

void Optima::keep(const std::vector<Index>& rows) {
    spare_.assign(members_, rows);
    std::swap(members_, spare_);
    std::vector<Marks> marks;
    std::vector<std::uint64_t> ids;
    marks.reserve(rows.size());
    ids.reserve(rows.size());
    for (const Index row : rows) {
        marks.push_back(marks_[row]);
        ids.push_back(ids_[row]);
    }
    marks_ = std::move(marks);
    ids_ = std::move(ids);
}

bool Optima::add(const Population& end, Marks marks, bool independent, double progress) {
    const bool is_new = insert(end, marks, independent);
    select(progress);
    return is_new;
}

bool Optima::insert(const Population& end, Marks marks, bool independent) {
    const Span<const double> point = end.variables.row(0);
    const double cost = end.costs(0, 0);
    count_search(independent);
    if (independent && members_.size() != 0 && distance(0, point) > same_distance()) {
        distance_sum_ += distance(0, point);
        distances_ += 1.0;
    }
    const auto added = static_cast<Index>(members_.size());
    std::vector<Index> rows;
    bool is_new = true;
    bool placed = false;
    for (Index member = 0; member < added; ++member) {
        const bool is_better = members_.costs(member, 0) <= cost;
        if (!is_better && !std::exchange(placed, true)) rows.push_back(added);
        // A point on which no search has converged must not displace a distant optimum.
        // The user's own search may be quicker than many distances, and ends exactly.
        const bool differs = task_.improves && task_.space && members_.costs(member, 0) != cost;
        const double apart = differs ? infinity : distance(member, point);
        const bool is_unfinished = (is_better ? marks_[member] : marks) == 0;
        if (apart > same_distance() || (is_unfinished && task_.optima != 0 &&
                                        apart > 0.1 * options_.return_share * spread())) {
            rows.push_back(member);
        } else if (is_better) {
            marks_[member] |= marks;
            return false;
        } else {
            is_new = false;
            marks |= marks_[member];
        }
    }
    if (!placed) rows.push_back(added);
    members_.append(end, 0);
    marks_.push_back(marks);
    ids_.push_back(++last_id_);
    keep(rows);
    return is_new;
}

void Optima::select(double progress) {
    const double expected = static_cast<double>(searches_) / std::max(progress, 1e-9);
    double wanted =
        std::min(options_.parents_per_root * std::sqrt(expected), options_.most_parents);
    const double generations =
        options_.generations_per_variable * static_cast<double>(task_.n_var());
    if (task_.improves) wanted = std::min(wanted, expected / generations);
    wanted_parents_ = std::max(static_cast<std::size_t>(wanted), fewest_parents);
    threshold_ =
        diverse_ && distances_ > 0.0 ? options_.threshold_share * spread() * (1 - progress) : 0.0;
    Spacing& spacing = this->spacing();
    InOrderRule rule;
    select_best_non_penalized(spacing, rule, std::min(wanted_parents_, members_.size()));
    parents_.assign(members_, spacing.survivors());
    ++selections_;
    const std::size_t room =
        std::min(capacity(), (task_.improves ? 2 : 4) * wanted_parents_ + 16 + 2 * task_.optima);
    if (members_.size() <= room) return;
    std::vector<Index> rows = spacing.survivors();
    for (Index row = 0; rows.size() < room; ++row) {
        if (std::find(rows.begin(), rows.end(), row) == rows.end()) rows.push_back(row);
    }
    std::sort(rows.begin(), rows.end());
    keep(rows);
}

std::array<Index, 2> Optima::draw_parents(Random& random) const {
    Index first = random.below(parents_.size());
    const Index other = random.below(parents_.size());
    if (parents_.costs(other, 0) < parents_.costs(first, 0)) first = other;
    return {first, parents_.size() > 1 ? random.below_except(parents_.size(), first) : first};
}

void Optima::remove(Span<const double> point) {
    std::vector<Index> rows;
    for (Index member = 0; member < members_.size(); ++member) {
        if (distance(member, point) > 0.0) rows.push_back(member);
    }
    keep(rows);
}

std::pair<Index, double> Optima::best_remote(const Population& candidates, double share) const {
    std::vector<double> gaps(candidates.size(), 1.0);
    for (std::size_t row = 0; row < gaps.size(); ++row) {
        for (std::size_t member = 0; member < members_.size(); ++member)
            gaps[row] = std::min(gaps[row], distance(member, candidates.variables.row(row)));
    }
    std::vector<double> sorted = gaps;
    std::sort(sorted.rbegin(), sorted.rend());
    const double threshold =
        diverse_ ? sorted[static_cast<std::size_t>(share * static_cast<double>(gaps.size() - 1))]
                 : 0.0;
    Sorter sorter;
    const Span<const Index> order = sorter.order(candidates.costs.values());
    const Index chosen = *std::find_if(order.begin(), order.end(),
                                       [&](Index row) { return gaps[row] >= threshold; });
    return {chosen, gaps[chosen]};
}

double Optima::rival(Span<const double> point) const {
    if (is_filling() || parents_.size() == 0) return infinity;
    const Span<const double> costs = parents_.costs.values();
    double rival = *std::max_element(costs.begin(), costs.end());
    for (std::size_t parent = 0; parent < parents_.size(); ++parent) {
        if (costs[parent] < rival &&
            variation_.distance(parents_.variables.row(parent), point) < threshold_) {
            rival = costs[parent];
        }
    }
    return rival;
}

double Optima::wanted_cost() const noexcept {
    std::size_t left = task_.optima;
    for (std::size_t member = 0; member < members_.size(); ++member) {
        if (marks_[member] != 0 && left-- <= 1) return members_.costs(member, 0);
    }
    return infinity;
}

double Optima::cost_beside(Span<const double> point, double cost, Marks marks) const {
    // Optima that the user wants may lie close together.
    const double radius = options_.return_share * spread() * (task_.optima > 1 ? 0.3 : 1.0);
    for (std::size_t member = 0; member < members_.size() && members_.costs(member, 0) < cost;
         ++member) {
        if ((marks_[member] & marks) != 0 && distance(member, point) < radius)
            return members_.costs(member, 0);
    }
    return infinity;
}

Population Optima::distinct(const Population& best) const {
    Population found = task_.empty_population();
    if (best.size() == 0 || best.costs(0, 0) >= infinite_cost) return found;
    found.assign(best);
    for (std::size_t member = 0; member < members_.size() && found.size() < task_.optima;
         ++member) {
        bool is_clear = marks_[member] != 0 && members_.costs(member, 0) < infinite_cost;
        for (std::size_t row = 0; is_clear && row < found.size(); ++row) {
            is_clear = distance(member, found.variables.row(row)) >= same_distance();
        }
        if (is_clear) found.append(members_, member);
    }
    return found;
}

void Optima::serialize(StateArchive& archive) {
    members_.serialize(archive, 0, capacity());
    parents_.serialize(archive, 0, capacity());
    archive.indices(marks_, members_.size(), 256);
    archive.require(marks_.size() == members_.size() && holds(task_, members_.variables) &&
                    holds(task_, parents_.variables));
    while (ids_.size() < members_.size()) ids_.push_back(++last_id_);
    archive.count(wanted_parents_, fewest_parents, capacity() / 2);
    archive.real(threshold_, 0.0, max_bound);
    archive.word(selections_);
    for (std::size_t* const counter : {&searches_, &independent_}) {
        archive.count(*counter, 0, SIZE_MAX);
    }
    archive.real(distances_, 0.0, max_bound);
    archive.real(distance_sum_, 0.0, 2 * distances_);
}

}  // namespace evodiv::automatic
