#pragma once

#include <algorithm>
#include <cmath>

#include "evodiv/core/search.hpp"

namespace evodiv::automatic {

/// The evaluations that a whole run will have, judged by the progress that those so far made.
/// It thereby also follows a time limit, and a budget that was raised on resuming.
class BudgetForecast {
public:
    explicit BudgetForecast(const Task& task)
        : total_(task.budget == 0 ? before_any_timing
                                  : std::min(static_cast<double>(task.budget), most)),
          ceiling_(task.budget == 0 ? most : total_) {}

    /// For a search whose first batch comes when some of the budget is spent already.
    void begin_at(double progress) noexcept { spent_ = progress * total_; }

    void record(std::size_t evaluations, double progress) noexcept {
        spent_ += static_cast<double>(evaluations);
        if (progress < progress_) ceiling_ = most;
        progress_ = progress;
        if (progress == 0.0) return;
        total_ = progress * ceiling_ > spent_ ? std::round(spent_ / progress) : ceiling_;
    }

    [[nodiscard]] double total() const noexcept { return total_; }
    [[nodiscard]] double spent() const noexcept { return spent_; }

    void serialize(StateArchive& archive) {
        archive.real(total_, 1.0, most);
        archive.real(spent_, 0.0, 1e20);
        archive.real(ceiling_, 1.0, most);
        archive.real(progress_, 0.0, 1.0);
    }

private:
    /// Small, so that the first batch of a very slow objective does not use up the time.
    static constexpr double before_any_timing = 200.0;
    static constexpr double most = 1e12;

    double total_;
    /// Repeated and skipped points make no progress, and must not pass for a larger budget. So the
    /// planned budget is a ceiling until the progress falls, as it does when that budget is raised.
    double ceiling_;
    double spent_ = 0.0;
    double progress_ = 0.0;
};

}  // namespace evodiv::automatic
