#pragma once

#include <array>
#include <memory>

#include "evodiv/algorithms/umoeas.hpp"
#include "evodiv/operators/covariance.hpp"
#include "evodiv/operators/quasi_newton.hpp"
#include "evodiv/replacement/metric.hpp"

namespace evodiv {

/// The base class of UMOEAs-II and EBOwithCMAR. Each iteration may run a generation of differential
/// evolution, one of CMA-ES and a local search, in that order.
class UnitedSearch : public Search {
public:
    UnitedSearch(const UnitedSettings& settings, const Task& task,
                 std::unique_ptr<ShadeSearch> evolution, CovarianceRates rates);

    /// The rates that both algorithms publish, whose weights flatten with many variables.
    [[nodiscard]] static CovarianceRates usual_rates(const Task& task);

    void propose(Population& batch, double progress) final;
    void accept(const Population& batch, double progress) final;
    [[nodiscard]] const Population& population() const final { return evolution_->population(); }
    [[nodiscard]] bool expects(std::size_t batch_size) const final;
    void serialize(StateArchive& archive) final;

protected:
    /// Standard normal numbers, unless overridden.
    virtual void draw_deviates(Span<double> deviates, Random& random);
    /// Weights in place of the usual ones, for the best of samples with these ascending costs.
    virtual Span<const double> weigh(Span<const double> /*costs*/) { return {}; }

private:
    /// What happens next, or is waiting for its costs.
    enum class Stage { first_members, first_samples, evolution, sampling, decision, local_search };

    /// Returns whether the current stage proposed; if not, it has moved on to the next.
    bool try_stage(Population& batch, double progress);
    void next_stage() noexcept { stage_ = static_cast<Stage>(static_cast<int>(stage_) + 1); }
    void begin_iteration(double progress);
    void compare();
    void share_information(double progress);
    void end_local_search();
    void replace_worst_member(const Population& source);
    void restart_covariance(double published_step);

    const Bounds bounds_;
    const EuclideanMetric metric_;
    const std::size_t cycle_;
    const double local_search_share_;
    const std::unique_ptr<ShadeSearch> evolution_;
    Random random_;
    CovarianceAdaptation covariance_;
    QuasiNewton local_search_;

    Stage stage_ = Stage::first_members;
    std::size_t iteration_ = 0;
    /// Of a generation of differential evolution, and of CMA-ES.
    std::array<double, 2> chances_{1.0, 1.0};
    double local_search_chance_ = 0.1;
    double local_search_end_ = 0.0;
    /// The second population, with its best first.
    Population samples_;
    Population best_;

    Sorter sorter_;
    Population spare_;
    std::vector<double> centre_;
    std::vector<Index> shuffled_;
};

}  // namespace evodiv
