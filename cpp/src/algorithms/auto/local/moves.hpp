#pragma once

#include <memory>
#include <vector>

#include "evodiv/replacement/spacing.hpp"
#include "evodiv/spaces/neighbourhood.hpp"
#include "evodiv/spaces/space.hpp"

namespace evodiv::automatic {

/// The moves on all variables of a space. It learns which variables and which kinds of move pay,
/// draws those more often, and crosses and measures each variable to suit its best kind.
class SpaceMoves {
public:
    /// A move, with the variable and the kind that were asked for it.
    struct Step {
        Index arm;
        spaces::Move move;
    };

    /// `space` must outlive it.
    /// @param fixed_distance Whether the distance is the space's own, whichever kind is best.
    explicit SpaceMoves(const Space& space, bool fixed_distance = false);

    /// About how many moves are worth trying from one point.
    [[nodiscard]] double size() const noexcept { return size_; }
    /// The greatest `Neighbourhood::depth` of the variables' best kinds.
    [[nodiscard]] double depth() const;
    /// The most kinds of move that a variable has.
    [[nodiscard]] std::size_t kinds() const noexcept;
    /// Makes one kind the best of every variable, for a search that judges the kinds by itself.
    void prefer(std::size_t kind) noexcept;
    void restart();
    /// As in `Neighbourhood`.
    void tolerate(double rise);
    /// Sets the row from which steps are drawn, and about which `learn` hears.
    void stand_at(Span<const double> row);

    /// A step on an active variable: the most promising of about `effort`.
    [[nodiscard]] Step draw(std::size_t effort, Random& random);
    /// @pre `row` equals that of `stand_at`.
    void apply(const Step& step, Span<double> row) const;
    void learn(const Step& step, double rise);
    void take(const Step& step);
    /// @param gain Not negative, and about 1 for a usual success.
    void reward(Index arm, double gain) noexcept;
    /// Lets the rewards so far decide the next draws.
    void weigh();

    /// Mixes `other` into `child`. An inactive variable yields to an active one.
    /// @param any_kind Whether the crossover suits a random kind of move, and not the best.
    void cross(Span<double> child, Span<const double> other, Random& random, bool any_kind = false);
    [[nodiscard]] double distance(Span<const double> first, Span<const double> second) const;
    /// As `FrontVariation::spacing`.
    Spacing& spacing(MatrixView rows, double threshold, Span<const Index> order);

    void serialize(StateArchive& archive);
    void serialize(StateArchive& archive, std::vector<Step>& steps) const;

private:
    [[nodiscard]] Index best_kind(std::size_t variable) const noexcept;

    const Space* space_;
    bool fixed_distance_;
    std::vector<std::unique_ptr<spaces::Neighbourhood>> neighbourhoods_;
    double size_ = 0.0;
    /// An *arm* is one kind of move on one variable. These are each variable's first arm, with the
    /// number of arms behind them, and each arm's variable.
    std::vector<Index> first_arms_{0};
    std::vector<Index> owners_;
    /// What each arm has gained, as a multiple of what an average arm would have gained at the same
    /// moments; and that amount. Gains dwindle during a run, so plain means would not compare.
    std::vector<double> gains_;
    std::vector<double> expected_;
    /// The recent mean gain of all trials.
    double usual_gain_ = 0.0;
    /// Each variable's share before any learning.
    std::vector<double> shares_;

    std::vector<char> active_;
    std::vector<double> cumulative_weights_;
    std::vector<char> in_child_;
    std::vector<char> in_other_;
    MetricSpacing spacing_;
};

}  // namespace evodiv::automatic
