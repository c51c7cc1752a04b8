#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "evodiv/core/algorithm.hpp"
#include "evodiv/core/best.hpp"
#include "evodiv/driver/encoding.hpp"
#include "evodiv/driver/optima.hpp"
#include "evodiv/driver/passive_archive.hpp"
#include "evodiv/driver/result.hpp"

namespace evodiv {

inline constexpr std::uint64_t default_budget = 100'000;
inline constexpr std::size_t unbounded = std::numeric_limits<std::size_t>::max();

/// What a run is asked to do.
struct RunSettings {
    /// Evaluations, spent exactly; `default_budget` if there is no time limit either.
    std::optional<std::uint64_t> budget;
    /// Seconds. Whichever of the two limits is further spent drives the schedules.
    std::optional<double> time_limit;
    /// Drawn, and reported in the result, if absent.
    std::optional<std::uint64_t> seed;
    /// One value per objective. The run ends with the batch in which a feasible point meets all.
    std::vector<double> target;
    /// Starting points, a row each; they are evaluated first.
    Matrix x0;
    bool history = false;
    /// If not 0, the result is a passive archive of this size, which may be `unbounded`.
    std::size_t archive = 0;
    /// With one objective, the result lists up to this many distinct optima.
    std::size_t optima = 0;
    /// The least distance between them, with each variable scaled by its bounds, as in BNP.
    double optima_distance = default_optima_distance;
};

/// One run of any algorithm, by ask and tell.
class Optimizer {
public:
    /// @throws std::invalid_argument for settings that are wrong or do not suit each other.
    Optimizer(Description description, const Algorithm& algorithm, RunSettings settings = {});

    [[nodiscard]] Stop stop() const noexcept { return stop_; }
    [[nodiscard]] bool done() const noexcept { return stop_ != Stop::running; }

    /// The points that wait for values, never more than the budget has left. Asking again without
    /// telling gives the same ones. The view is valid until the next call of any other method.
    /// @throws std::logic_error once the run is done.
    MatrixView ask();

    /// Gives the values of the waiting points, or of the first few of them: how a batch is cut
    /// has no effect on the run. `violations` has one `total_violation` a point, or is empty.
    void tell(MatrixView objectives, Span<const double> violations = {});

    /// Ends the run as a callback does. A saved run can still be resumed.
    void halt() noexcept {
        if (!done()) stop_ = Stop::callback;
    }

    /// The outcome so far. Asking for it does not change the run.
    /// @throws std::logic_error before the first evaluation.
    [[nodiscard]] Result result() const;
    /// The same without the history, which is quicker.
    [[nodiscard]] Result snapshot() const;

    /// The best member by the first objective among finished batches; empty before the first.
    [[nodiscard]] const Population& best() const noexcept { return best_; }
    [[nodiscard]] const Description& description() const noexcept { return description_; }
    [[nodiscard]] std::uint64_t seed() const noexcept { return task_.seed; }
    [[nodiscard]] std::uint64_t evaluations() const noexcept { return evaluations_; }
    /// A generation ends with the batch that completes a population's worth of evaluations.
    [[nodiscard]] std::uint64_t generations() const noexcept { return generations_; }
    /// Seconds of running, over all resumptions, as of the latest `tell`.
    [[nodiscard]] double seconds() const noexcept { return seconds_; }
    [[nodiscard]] double seconds_left() const noexcept;
    [[nodiscard]] double progress() const noexcept;
    /// Points that were asked for and still lack values.
    [[nodiscard]] std::size_t waiting() const noexcept;
    /// False after an algorithm's step has thrown, since its state may then be half changed.
    [[nodiscard]] bool intact() const noexcept { return intact_; }

    /// The whole run, in the checkpoint format.
    [[nodiscard]] std::string save() const;
    /// Continues a saved run under this optimizer's budget, time limit, target and archive size.
    /// @throws std::invalid_argument, changing nothing, if the bytes are damaged or belong to
    /// another problem, algorithm, seed or starting points.
    void restore(std::string_view bytes);

private:
    void require_intact() const;
    void propose();
    void accept();
    /// The batch as the problem sees it.
    [[nodiscard]] MatrixView batch_points() const noexcept {
        return encoding_.is_identity() ? batch_.variables : decoded_;
    }
    void update_stop() noexcept;
    [[nodiscard]] bool meets_target(const Population& points) const noexcept;
    [[nodiscard]] Result summarize(const Search& search, const Population& unfinished) const;
    void serialize_identity(StateArchive& archive);
    void serialize_run(StateArchive& archive);
    void serialize_optima(StateArchive& archive);

    Description description_;
    std::unique_ptr<Algorithm> algorithm_;
    RunSettings settings_;
    Encoding encoding_;
    Task task_;
    Matrix starting_points_;
    std::unique_ptr<Search> search_;

    /// Empty between batches; otherwise its first `told_` members have values.
    Population batch_;
    std::size_t told_ = 0;
    Matrix decoded_;
    /// The point of least cost in the first objective among finished batches.
    Population best_;
    std::unique_ptr<PassiveArchive> archive_;
    OptimaTracker optima_;
    History history_;
    double recorded_progress_ = -1.0;

    std::uint64_t evaluations_ = 0;
    std::uint64_t generations_ = 0;
    std::uint64_t generation_start_ = 0;
    double seconds_ = 0.0;
    double clock_origin_;
    bool target_met_ = false;
    bool intact_ = true;
    Stop stop_ = Stop::running;
};

}  // namespace evodiv
