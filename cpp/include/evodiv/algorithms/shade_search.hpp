#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "evodiv/core/options.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/search.hpp"
#include "evodiv/operators/donor_archive.hpp"
#include "evodiv/operators/success_history.hpp"

namespace evodiv {

/// The settings that L-SHADE and its descendants share.
struct ShadeSettings {
    /// The initial size; by default each algorithm derives it from the number of variables.
    std::optional<std::size_t> population = std::nullopt;
    std::size_t memory_size = 6;
    /// The archive's capacity, as a multiple of the population.
    double archive_rate = 2.6;
    /// The p of current-to-pbest: the share of the best members from which a leader is drawn.
    double best_share = 0.11;
    std::size_t final_population = 4;

    void bind(OptionBinder& binder);
};

/// The base class of L-SHADE and its descendants: differential evolution with a success history, an
/// archive of donors, and a population that shrinks linearly with the progress.
class ShadeSearch : public Search {
public:
    void propose(Population& batch, double progress) override;
    void accept(const Population& batch, double progress) override;
    [[nodiscard]] const Population& population() const final { return population_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override;
    void serialize(StateArchive& archive) override;

    /// The members from best to worst.
    [[nodiscard]] Span<const Index> order() const noexcept { return order_; }
    /// Overwrites a member with a point that was found in another way.
    void adopt(Index member, const Population& source, std::size_t row);

protected:
    /// The first two parameters of every history.
    enum Parameter : std::size_t { scale_factor, crossover_rate };

    /// The published programs follow one of two sets of rules, which differ in details.
    enum class Rules {
        /// A trial wins a tie, and a full archive is overwritten at random.
        tanabe,
        /// The target wins a tie, the archive is cut to a random subset, and a memory that has
        /// become `terminal` stays so.
        strict,
    };

    /// @param default_size The initial size if the settings have none; it is cut to the limits.
    /// @param centres The initial content of the memories, for each parameter.
    ShadeSearch(Task task, const ShadeSettings& settings, double default_size, Rules rules,
                const std::vector<double>& centres);

    /// L-SHADE's initial population size.
    static double usual_size(const Task& task) noexcept {
        return 18.0 * static_cast<double>(task.n_var());
    }

    /// Fills one trial for each member, and notes in `history_` what each used.
    virtual void vary(MatrixRef trials, double progress) = 0;
    /// Updates the memories after a generation with successes.
    virtual void adapt();

    [[nodiscard]] bool started() const noexcept { return population_.size() != 0; }
    /// Removes the worst members until the size suits `progress`.
    void shrink(double progress);
    /// The final size of the population divided by the initial size.
    [[nodiscard]] double kept_share() const noexcept {
        return static_cast<double>(settings_.final_population) / static_cast<double>(first_size_);
    }
    /// How many of the best make up `share` of the population; at least 2.
    [[nodiscard]] std::size_t leaders(double share) const noexcept;
    /// A member, or from `population_.size()` on an entry of the archive.
    [[nodiscard]] const double* donor(Index row) const noexcept {
        const std::size_t size = population_.size();
        return (row < size ? population_.variables.row(row) : archive_.point(row - size)).data();
    }
    [[nodiscard]] std::size_t donors() const noexcept {
        return population_.size() + archive_.size();
    }
    /// L-SHADE's crossover rate: normal around `centre` and within [0, 1], or 0 if terminal.
    double draw_rate(double centre) noexcept;
    /// current-to-pbest/1 with the archive, and binomial crossover, by the values that `history_`
    /// has for `target`. The pull towards `leader` is `pull` times the scale factor.
    void follow(Index target, Index leader, double pull, Span<double> trial);

    const Task task_;
    const ShadeSettings settings_;
    const std::size_t first_size_;
    Random random_;
    Population population_;
    SuccessHistory history_;
    /// The progress at which the population last shrank.
    double shrunk_at_ = 0.0;

private:
    [[nodiscard]] std::size_t archive_capacity() const noexcept;
    void select(const Population& trials);
    void rank();

    const Rules rules_;
    DonorArchive archive_;
    Sorter sorter_;
    Span<const Index> order_;
    Population spare_;
};

}  // namespace evodiv
