// Screening of offspring by a model, after DTS-CMA-ES (Bajer et al., 2019) and lq-CMA-ES (Hansen,
// 2019): the better the model has ranked lately, the fewer offspring are evaluated.

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/models/gaussian_process.hpp"
#include "model_stages.hpp"
#include "unit_box.hpp"

namespace evodiv {
namespace {

/// The share of offspring that are evaluated is this multiple of the share of pairs that the model
/// puts in the wrong order. A model that guesses has half of them wrong, and saves nothing.
constexpr double evaluated_per_error = 3;
constexpr double error_memory = 0.7;
constexpr std::size_t fewest_evaluated = 1;
constexpr std::size_t fitting_steps = 2;
constexpr std::size_t largest_screening_window = 150;

class ScreenedStage final : public Stage {
public:
    ScreenedStage(StageContext& context, std::unique_ptr<Stage> inner)
        : context_(context),
          inner_(std::move(inner)),
          model_(context.task.n_var(), {true, false, true, true}),
          offspring_(context.task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        inner_->propose(offspring_, progress);
        predict(fitting_steps);
        expected_ = levels_;
        const double share = std::min(evaluated_per_error * error_, 1.0);
        const auto wanted =
            static_cast<std::size_t>(std::round(share * static_cast<double>(offspring_.size())));
        const std::size_t count =
            std::min(std::max({wanted, fewest_evaluated, context_.population}), offspring_.size());
        const Span<const Index> order = sorter_.order(levels_);
        chosen_.assign(order.begin(), order.begin() + count);
        batch.assign(offspring_, chosen_);
    }

    void accept(const Population& batch, double progress) override {
        if (batch.size() < offspring_.size()) {
            // The second fit knows the new values, and so ranks the other offspring better.
            predict(0);
            const Kriging& model = model_.kriging();
            const double least = model.value(*std::min_element(levels_.begin(), levels_.end()));
            // No prediction may pass for a record.
            const double shift = std::max(context_.best_cost() - least, 0.0);
            for (std::size_t row = 0; row < offspring_.size(); ++row) {
                const double cost = model.value(levels_[row]) + shift;
                offspring_.costs(row, 0) = is_ordinary(cost) ? cost : invalid_cost;
            }
        }
        for (std::size_t row = 0; row < batch.size(); ++row) {
            offspring_.replace(chosen_[row], batch, row);
        }
        error_ += (1 - error_memory) * (disorder() - error_);
        inner_->accept(offspring_, progress);
    }

    [[nodiscard]] bool finished() const override { return inner_->finished(); }
    [[nodiscard]] bool leads() const override { return inner_->leads(); }
    [[nodiscard]] bool reads_memory() const override { return true; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        const auto is_offspring = [&](Index row) { return row < offspring_.size(); };
        return batch_size == chosen_.size() && expected_.size() == offspring_.size() &&
               std::all_of(chosen_.begin(), chosen_.end(), is_offspring) &&
               inner_->expects(offspring_.size());
    }

    void serialize(StateArchive& archive) override {
        inner_->serialize(archive);
        model_.serialize(archive);
        offspring_.serialize(archive, 0, max_population);
        archive.indices(chosen_, max_population, max_population);
        archive.list(expected_, max_population);
        archive.real(error_, 0.0, 1.0);
    }

private:
    /// Fits the model to those recent points that are nearest to the offspring, and leaves their
    /// `levels_`.
    void predict(std::size_t steps) {
        const UnitBox box(context_.task);
        const std::size_t n_var = context_.task.n_var();
        const Population& known = context_.memory.points();
        asked_ = offspring_.variables;
        box.shrink(asked_);
        std::vector<double> centre(n_var, 0.0);
        levels_.assign(asked_.rows(), 1 / static_cast<double>(asked_.rows()));
        add_weighted_rows(centre, levels_, asked_);

        const std::size_t size = std::min(20 + 6 * n_var, largest_screening_window);
        const std::size_t recent = std::min(known.size(), 3 * size);
        const std::size_t first = known.size() - recent;
        points_ = Matrix(known.variables.view().slice(first, recent));
        box.shrink(points_);
        model_.metric().measure(points_, centre, distances_);
        const Span<const Index> order = sorter_.order(distances_);
        const Span<const Index> nearest = order.subspan(0, std::min(size, recent));
        distances_.clear();
        for (const Index row : nearest) distances_.push_back(known.costs(first + row, 0));
        model_.fit(select_rows(points_, nearest), distances_, steps, centre);
        model_.predict(asked_, levels_);
    }

    /// The share of the pairs of offspring whose order the new values have changed.
    [[nodiscard]] double disorder() const {
        double wrong = 0.0;
        for (std::size_t i = 0; i < expected_.size(); ++i) {
            for (std::size_t j = 0; j < i; ++j) {
                const bool before = expected_[i] < expected_[j];
                wrong += before != (offspring_.costs(i, 0) < offspring_.costs(j, 0)) ? 1.0 : 0.0;
            }
        }
        const auto count = static_cast<double>(expected_.size());
        return 2 * wrong / std::max(count * (count - 1), 1.0);
    }

    StageContext& context_;
    std::unique_ptr<Stage> inner_;
    GaussianProcess model_;
    Population offspring_;
    std::vector<Index> chosen_;
    /// The offspring's levels by the first fit.
    std::vector<double> expected_;
    double error_ = 0.2;

    Matrix asked_;
    Matrix points_;
    std::vector<double> distances_;
    std::vector<double> levels_;
    Sorter sorter_;
};

}  // namespace

std::unique_ptr<Stage> screened(StageContext& context, std::unique_ptr<Stage> inner) {
    return std::make_unique<ScreenedStage>(context, std::move(inner));
}

}  // namespace evodiv
