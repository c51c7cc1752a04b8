#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/menu/day_tree.hpp"

namespace evodiv::menu {

/// How a beam search ranks unfinished plans.
struct BeamSettings {
    /// Plans kept after each day.
    std::size_t width = 100;
    /// The smallest gap aimed at in each track of the tree. Longer gaps earn nothing.
    std::vector<int> targets;
    /// The score charges for one smallest gap anyway, so the first is free in the end. It is
    /// priced at this share of a further one while days remain, lest it be spent on a trifle.
    double first_gap_price = 0.01;
    /// The price of falling one standard deviation of a day's intake behind an overall limit.
    double pressure = 1.0;
    /// How far ahead of the overall limits the pressure begins.
    double caution = 0.3;
    /// The size of the random term in a rank.
    double noise = 0.0;
    std::uint64_t seed = 0;
    /// Whether the last day is planned first.
    bool backwards = false;
};

/// Plans day after day, keeping the best few unfinished plans.
///
/// Plans whose recent days are alike have the same future, so only the best of them is kept: with
/// a wide beam this is dynamic programming. Ranks are compared and never exponentiated, so the
/// lightest term of the score is optimised as well as the weightiest, ten orders of magnitude
/// above it. Rules on repeats play no part. The model and the tree must outlive the search.
class BeamSearch {
public:
    BeamSearch(const Model& model, const DayTree& tree);

    /// @param frame For each day, its position in the tree, or -1 if it is to be planned.
    void start(BeamSettings settings, std::vector<int> frame);

    /// Goes on for about `work` units.
    /// @return The work done.
    std::int64_t advance(std::int64_t work);
    [[nodiscard]] bool done() const noexcept;

    /// The number of finished plans, which is zero if no day of the tree keeps some day's pins.
    [[nodiscard]] std::size_t results() const noexcept { return done() ? current_.size() : 0; }
    /// A finished plan; the best ranked comes first.
    [[nodiscard]] Plan result(std::size_t index) const;

private:
    struct Node {
        int parent;
        int day;
    };
    struct Candidate {
        double rank;
        std::uint64_t future;
        Node node;

        bool operator<(const Candidate& other) const noexcept {
            return rank != other.rank ? rank < other.rank : future < other.future;
        }
    };
    // One side of an overall limit in one configuration: sign * intake must add up to `needed`.
    struct Demand {
        std::size_t intake;
        double sign;
        double deviation;
        double best_day;
        double needed;
        double due;
        double margin;
    };

    void find_demands();
    void open_layer();
    void close_layer();
    std::int64_t expand(int parent);
    std::uint64_t recall(int parent);
    [[nodiscard]] Gap extend(Gap gap, int day, std::size_t track) const noexcept;
    [[nodiscard]] double price(Gap gap, std::size_t track) const noexcept;
    [[nodiscard]] double penalty(const Demand& demand, double sum) const noexcept;
    void offer(const Candidate& candidate);
    void keep_best();
    [[nodiscard]] int date(std::size_t layer) const noexcept;

    const Model* model_;
    const DayTree* tree_;
    BeamSettings settings_;
    std::vector<int> frame_;
    std::vector<Demand> demands_;
    int free_days_ = 0;
    int free_days_done_ = 0;
    double first_gap_discount_ = 0.0;

    std::vector<std::vector<Node>> layers_;
    std::vector<Node> current_;
    std::vector<Gap> gaps_;     // plan by track
    std::vector<double> sums_;  // plan by demand
    std::vector<Gap> next_gaps_;
    std::vector<double> next_sums_;
    std::size_t next_parent_ = 0;

    std::vector<Candidate> candidates_;
    std::vector<int> table_;  // open addressing from futures to candidates
    double threshold_ = 0.0;

    std::vector<int> last_served_;  // by key, on a clock that makes older entries stale
    int clock_ = 0;
    std::vector<double> partial_ranks_;
    std::vector<std::uint64_t> partial_futures_;
};

}  // namespace evodiv::menu
