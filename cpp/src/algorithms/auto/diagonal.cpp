// CMA-ES with a diagonal covariance matrix (Ros and Hansen, 2008), whose work for each sample is
// linear in the variables. It departs from theirs in three ways:
//
// - Samples come in mirrored pairs (Brockhoff et al., 2010). The difference of a pair's ranks moves
//   the mean, and their sum, which tells of curvature, changes the scales.
// - The scales change by a factor, as in dd-CMA-ES (Akimoto and Hansen, 2020), so that bad samples
//   can narrow them without making one negative.
// - The steps have a ceiling that falls with the budget, like BNP's threshold. A large population
//   on a rippled function would otherwise still be wide when its allowance ends.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/covariance.hpp"
#include "evodiv/operators/vectors.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// Scales are standard deviations, as shares of the box. With many variables, wider first steps
/// would put too many values on the bounds.
constexpr double first_scale = 0.12;
constexpr double least_scale = 1e-17;
constexpr double greatest_scale = 0.4;
/// The ceiling on the mean scale falls to this share of the first, slowly at first.
constexpr double last_ceiling = 0.002;
/// The population is the largest for which the allowance gives so many generations, times the
/// root of the variables. A large one averages over ripples, and loses little speed.
constexpr double generations_by_root = 45;
constexpr double fewest_pairs = 6;
constexpr double most_pairs = 500;
/// A faster change of the single scales makes them drift apart by chance on rotated functions.
constexpr double scale_speed = 0.6;
constexpr double greatest_rate = 0.5;
/// The chance of leaving an integer's value, about 1 % at this many units, must not vanish.
constexpr double least_integer_scale = 0.2;

class DiagonalStage final : public Stage {
public:
    explicit DiagonalStage(StageContext& context)
        : context_(context),
          mean_(n_var(), 0.5),
          scales_(n_var(), first_scale),
          step_path_(n_var()),
          deviates_(0, n_var()),
          shift_(n_var()),
          stretch_(n_var()) {}

    void propose(Population& batch, double /*progress*/) override {
        if (pairs() == 0) deviates_.resize(affordable_pairs());
        for (double& deviate : deviates_.values()) deviate = context_.random.normal();
        const Bounds& bounds = context_.task.bounds;
        batch.resize(2 * pairs());
        for (std::size_t row = 0; row < batch.size(); ++row) {
            const double sign = row % 2 == 0 ? 1.0 : -1.0;
            for (std::size_t i = 0; i < n_var(); ++i) {
                const double share = mean_[i] + sign * scales_[i] * deviates_(row / 2, i);
                batch.variables(row, i) =
                    bounds.clamp(i, bounds.lower()[i] + share * bounds.width(i));
            }
        }
    }

    void accept(const Population& batch, double progress) override {
        const Span<const Index> order = sorter_.order(batch.costs.values());
        flat_ = batch.costs(order[0], 0) == batch.costs(order[order.size() - 1], 0);
        combine_deviates(order);
        change_scales(move_mean(), progress);
    }

    [[nodiscard]] bool finished() const override { return flat_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == 2 * pairs();
    }

    void serialize(StateArchive& archive) override {
        archive.reals(mean_, 0.0, 1.0);
        archive.reals(scales_, least_scale, greatest_scale);
        archive.reals(step_path_, -exact_cost_limit, exact_cost_limit);
        archive.rows(deviates_, 1, max_population);
        archive.require(std::isfinite(dot(deviates_.values(), deviates_.values())));
        archive.flag(flat_);
    }

private:
    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }
    [[nodiscard]] std::size_t pairs() const noexcept { return deviates_.rows(); }

    [[nodiscard]] double least(std::size_t variable) const noexcept {
        if (!context_.is_integer(variable)) return least_scale;
        return least_integer_scale / context_.task.bounds.width(variable);
    }

    [[nodiscard]] std::size_t affordable_pairs() const {
        if (context_.population != 0) return context_.population / 2;
        const double generations = generations_by_root * std::sqrt(static_cast<double>(n_var()));
        const double wanted =
            std::clamp(context_.allowance / generations / 2, fewest_pairs, most_pairs);
        return std::min(static_cast<std::size_t>(wanted), max_population_values / 10 / n_var());
    }

    /// Sums the deviates into `shift_` with the usual weights of the better half, and their squares
    /// into `stretch_` with weights that fall evenly with the rank and add up to 0.
    void combine_deviates(Span<const Index> order) {
        if (weights_.empty()) {
            weights_ = CovarianceRates::log_weights(pairs(), static_cast<double>(pairs()));
            const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
            for (double& weight : weights_) weight /= total;
        }
        differences_.assign(pairs(), 0.0);
        sums_.assign(pairs(), 0.0);
        for (std::size_t rank = 0; rank < order.size(); ++rank) {
            const Index pair = order[rank] / 2;
            if (rank < pairs())
                differences_[pair] += order[rank] % 2 == 0 ? weights_[rank] : -weights_[rank];
            sums_[pair] += static_cast<double>(pairs()) - 0.5 - static_cast<double>(rank);
        }
        const double length = std::max(std::sqrt(dot(sums_, sums_)), 1.0);
        std::fill(shift_.begin(), shift_.end(), 0.0);
        std::fill(stretch_.begin(), stretch_.end(), 0.0);
        for (std::size_t pair = 0; pair < pairs(); ++pair) {
            const double* const deviates = deviates_.row(pair).data();
            const double difference = differences_[pair];
            const double sum = sums_[pair] / length;
            for (std::size_t i = 0; i < n_var(); ++i) {
                shift_[i] += difference * deviates[i];
                stretch_[i] += sum * deviates[i] * deviates[i];
            }
        }
    }

    /// Returns the logarithm of the change of all scales that the path of the mean calls for.
    double move_mean() {
        const auto n = static_cast<double>(n_var());
        const auto mass = static_cast<double>(pairs());
        const double rate = std::min((mass + 2) / (n + mass + 5), greatest_rate);
        // Under random selection this keeps the path's variance at 1.
        const double gain = std::sqrt(rate * (2 - rate) / dot(differences_, differences_));
        for (std::size_t i = 0; i < n_var(); ++i) {
            const double moved = std::clamp(mean_[i] + scales_[i] * shift_[i], 0.0, 1.0);
            step_path_[i] = (1 - rate) * step_path_[i] + gain * (moved - mean_[i]) / scales_[i];
            mean_[i] = moved;
        }
        return std::min(rate / 2 * (dot(step_path_, step_path_) / n - 1), greatest_rate);
    }

    void change_scales(double growth, double progress) {
        const auto n = static_cast<double>(n_var());
        const double ceiling = first_scale * std::pow(last_ceiling, progress * progress);
        double above_least = least_scale;
        for (std::size_t i = 0; i < n_var(); ++i) above_least += (scales_[i] - least(i)) / n;
        growth = std::min(growth, std::log(ceiling / std::max(above_least, least_scale)));
        const double rate = scale_speed * std::sqrt(static_cast<double>(pairs())) / n;
        const double mean_stretch = std::accumulate(stretch_.begin(), stretch_.end(), 0.0) / n;
        for (std::size_t i = 0; i < n_var(); ++i) {
            const double changed =
                scales_[i] * std::exp(growth + rate * (stretch_[i] - mean_stretch));
            scales_[i] = std::clamp(changed, least(i), greatest_scale);
        }
    }

    StageContext& context_;
    /// It begins in the middle of the box, which is nearer to any optimum than a random point is.
    std::vector<double> mean_;
    std::vector<double> scales_;
    std::vector<double> step_path_;
    /// A row for each pair.
    Matrix deviates_;
    bool flat_ = false;

    std::vector<double> weights_;
    std::vector<double> differences_;
    std::vector<double> sums_;
    std::vector<double> shift_;
    std::vector<double> stretch_;
    Sorter sorter_;
};

}  // namespace

std::unique_ptr<Stage> diagonal_stage(StageContext& context) {
    return std::make_unique<DiagonalStage>(context);
}

}  // namespace evodiv
