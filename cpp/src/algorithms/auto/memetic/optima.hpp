#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "evodiv/core/search.hpp"
#include "variation.hpp"

namespace evodiv::automatic {

/// The population of the memetic loop: the points on which searches have ended, and the parents
/// that BNP chooses among them.
///
/// The threshold starts from the distance that is measured between the ends of independent
/// searches, so it also suits a box that is much wider than its good region. It shrinks with the
/// budget to the distance under which two ends count as one.
class Optima {
public:
    /// One bit for each local method that has converged on a point; 0 if none has.
    using Marks = Index;

    /// The first three must outlive it. Without `diverse` the threshold is always at its floor.
    Optima(const Task& task, const MemeticOptions& options, Variation& variation, bool diverse);

    /// Adds the only member of `end`, unless a better one is in the same place.
    /// @param independent Whether its search began without regard to the members.
    /// @return Whether it is a new member.
    bool insert(const Population& end, Marks marks, bool independent);
    /// Chooses the parents anew, and drops the worst of the other members if there are many.
    void select(double progress);
    /// Both of those.
    bool add(const Population& end, Marks marks, bool independent, double progress);
    /// Only this is done for a search that was heading for a member, since the point where it
    /// stopped would shrink the measured spread.
    void count_search(bool independent) noexcept {
        ++searches_;
        independent_ += independent ? 1 : 0;
    }
    /// Removes the member at this point, if there is one.
    void remove(Span<const double> point);

    /// From best to worst.
    [[nodiscard]] const Population& members() const noexcept { return members_; }
    [[nodiscard]] Marks marks(std::size_t member) const noexcept { return marks_[member]; }
    [[nodiscard]] double distance(std::size_t member, Span<const double> point) const;
    /// In the order in which BNP chose them, and how often it has done so.
    [[nodiscard]] const Population& parents() const noexcept { return parents_; }
    /// Two of their rows: the better of two at random, and any other. @pre There is a parent.
    [[nodiscard]] std::array<Index, 2> draw_parents(Random& random) const;
    [[nodiscard]] std::uint64_t selections() const noexcept { return selections_; }
    [[nodiscard]] double threshold() const noexcept { return threshold_; }
    /// Whether it still lacks the independent ends that make its first parents.
    [[nodiscard]] bool is_filling() const noexcept { return independent_ < wanted_parents_; }
    [[nodiscard]] std::size_t independent_searches() const noexcept { return independent_; }

    /// BNP's choice of a start, with the members as survivors: the row of the best candidate that
    /// is not penalised, and its distance from the nearest member. The threshold is the distance
    /// that this share of the candidates keeps, so it suits any number of members and variables.
    [[nodiscard]] std::pair<Index, double> best_remote(const Population& candidates,
                                                       double share) const;
    /// The cost that an end at this point must beat to be a parent: that of the best parent within
    /// the threshold, or else that of the worst one.
    [[nodiscard]] double rival(Span<const double> point) const;
    /// The cost that an end must beat to be among the optima that the user wants.
    [[nodiscard]] double wanted_cost() const noexcept;
    /// The cost of a better point beside this one, on which one of these methods has converged;
    /// infinite if there is none.
    [[nodiscard]] double cost_beside(Span<const double> point, double cost, Marks marks) const;
    /// `best`, and then the best feasible members on which a search has converged, as many as the
    /// task wants and at its distance.
    [[nodiscard]] Population distinct(const Population& best) const;

    void serialize(StateArchive& archive);

private:
    /// The mean distance between independent ends, or before there are any, between random points.
    [[nodiscard]] double spread() const noexcept;
    [[nodiscard]] double same_distance() const noexcept;
    [[nodiscard]] std::size_t capacity() const noexcept;
    [[nodiscard]] double remembered_distance(Index one, Index other);
    [[nodiscard]] Spacing& spacing();
    void keep(const std::vector<Index>& rows);

    const Task& task_;
    const MemeticOptions& options_;
    Variation& variation_;
    bool diverse_;

    Population members_;
    std::vector<Marks> marks_;
    Population parents_;
    std::size_t wanted_parents_;
    double threshold_ = 0.0;
    std::uint64_t selections_ = 0;
    /// The searches that have ended, and those that were independent.
    std::size_t searches_ = 0;
    std::size_t independent_ = 0;
    double distance_sum_ = 0.0;
    double distances_ = 0.0;
    Population spare_;

    /// A number for each member that no other has had, and distances by pairs of those.
    std::vector<std::uint64_t> ids_;
    std::uint64_t last_id_ = 0;
    std::vector<std::pair<std::uint64_t, double>> remembered_;
    MetricSpacing remembering_;
};

}  // namespace evodiv::automatic
