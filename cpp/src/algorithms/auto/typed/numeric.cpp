// Lets the stages for boxes work on the numeric variables of a mixed space.

#include <algorithm>
#include <cmath>

#include "../parts.hpp"
#include "evodiv/spaces/space.hpp"
#include "stages.hpp"

namespace evodiv {
namespace {

class NumericStage final : public Stage {
public:
    explicit NumericStage(StageContext& context)
        : context_(&context), anchor_(0, context.task.n_var()) {}

    void propose(Population& batch, double progress) override {
        if (!search_) {
            anchor_.append(context_->best.variables.row(0));
            budget_ = static_cast<std::uint64_t>(std::max(context_->allowance, 1.0));
            seed_ = context_->random.bits();
            start();
            observe(context_->best, progress);
        }
        search_->propose(batch_, progress);
        widen(batch_, batch);
    }

    void accept(const Population& batch, double progress) override {
        take_values(batch, batch_);
        search_->accept(batch_, progress);
    }

    void observe(const Population& points, double progress) override {
        narrow_.resize(0);
        Population one = context_->task.empty_population();
        for (Index row = 0; row < points.size(); ++row) {
            if (!shares_anchor(points.variables.row(row))) continue;
            one.append(points, row);
            narrow_.resize(one.size());
            for (std::size_t place = 0; place < columns_.size(); ++place) {
                narrow_.variables(one.size() - 1, place) = points.variables(row, columns_[place]);
            }
        }
        take_values(one, narrow_);
        search_->observe(narrow_, progress);
    }

    void propose_more(Population& extra, double progress) override {
        search_->propose_more(narrow_, progress);
        widen(narrow_, extra);
    }

    [[nodiscard]] Findings findings() const override {
        Findings found = search_ ? search_->findings() : Findings{};
        found.optima.reset();
        if (found.estimate) {
            Population estimate = context_->task.empty_population();
            widen(*found.estimate, estimate);
            take_values(*found.estimate, estimate);
            found.estimate = estimate;
        }
        return found;
    }

    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return search_ && batch_size == batch_.size() && search_->expects(batch_size);
    }

    void serialize(StateArchive& archive) override {
        const Space& space = *context_->task.space;
        archive.rows(anchor_, 1, 1);
        archive.require(space.holds_all(anchor_) &&
                        !numeric_columns(space, anchor_.row(0)).empty());
        archive.word(budget_);
        archive.word(seed_);
        if (archive.loading()) start();
        search_->serialize(archive);
        archive.rows(batch_.variables, 0, max_population);
        batch_.resize(batch_.variables.rows());
        if (archive.loading()) clamp(batch_.variables);
    }

private:
    void start() {
        const Task& whole = context_->task;
        columns_ = numeric_columns(*whole.space, anchor_.row(0));
        std::vector<double> lower;
        std::vector<double> upper;
        std::vector<bool> integral;
        const std::vector<bool> is_whole = whole.space->whole_columns();
        for (const Index column : columns_) {
            const double margin = is_whole[column] ? 0.5 : 0.0;
            lower.push_back(whole.bounds.lower()[column] - margin);
            upper.push_back(whole.bounds.upper()[column] + margin);
            integral.push_back(is_whole[column]);
        }
        task_ = std::make_unique<Task>(whole);
        task_->bounds = Bounds(lower, upper);
        task_->integral = std::move(integral);
        task_->space = nullptr;
        task_->linear = {};
        task_->optima = 0;
        task_->budget = budget_;
        task_->seed = seed_;
        Auto settings;
        settings.without = context_->without;
        search_ = start_auto_for_one(settings, *task_);
        batch_ = narrow_ = task_->empty_population();
    }

    [[nodiscard]] bool shares_anchor(Span<const double> row) const {
        auto searched = columns_.begin();
        for (Index column = 0; column < row.size(); ++column) {
            if (searched != columns_.end() && *searched == column) {
                ++searched;
            } else if (row[column] != anchor_(0, column)) {
                return false;
            }
        }
        return true;
    }

    void clamp(MatrixRef points) const noexcept {
        for (std::size_t row = 0; row < points.rows(); ++row) {
            for (std::size_t place = 0; place < columns_.size(); ++place) {
                points(row, place) = task_->bounds.clamp(place, points(row, place));
            }
        }
    }

    /// Clamps the `narrow` points, as the driver would, and puts each into a copy of the anchor.
    void widen(Population& narrow, Population& wide) const {
        clamp(narrow.variables);
        wide.resize(narrow.size());
        for (std::size_t row = 0; row < narrow.size(); ++row) {
            std::copy_n(anchor_.data(), anchor_.columns(), wide.variables.row(row).begin());
            for (std::size_t place = 0; place < columns_.size(); ++place) {
                const double value = narrow.variables(row, place);
                wide.variables(row, columns_[place]) = context_->task.bounds.clamp(
                    columns_[place], task_->integral[place] ? std::floor(value + 0.5) : value);
            }
        }
    }

    static void take_values(const Population& from, Population& to) {
        to.costs = from.costs;
        to.outputs = from.outputs;
        to.constraints = from.constraints;
        to.equalities = from.equalities;
    }

    StageContext* context_;
    /// The row whose other columns all points share.
    Matrix anchor_;
    std::uint64_t budget_ = 0;
    std::uint64_t seed_ = 0;
    std::vector<Index> columns_;
    std::unique_ptr<Task> task_;
    std::unique_ptr<Search> search_;
    /// The open batch and other points, as the inner search sees them.
    Population batch_;
    Population narrow_;
};

}  // namespace

std::vector<Index> numeric_columns(const Space& space, Span<const double> row) {
    std::vector<char> active;
    space.find_active(row, true, active);
    std::vector<Index> columns;
    bool continuous = false;
    for (std::size_t variable = 0; variable < space.size(); ++variable) {
        const spaces::Variable& type = *space[variable].type;
        if (!type.axis() || !active[variable] || space.is_parent(variable) || type.count() == 1.0)
            continue;
        continuous |= type.is_continuous();
        for (std::size_t column = 0; column < type.width(); ++column) {
            columns.push_back(static_cast<Index>(space.offset(variable) + column));
        }
    }
    if (!continuous) columns.clear();
    return columns;
}

std::unique_ptr<Stage> numeric_stage(StageContext& context) {
    return std::make_unique<NumericStage>(context);
}

}  // namespace evodiv
