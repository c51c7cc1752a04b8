#include "evodiv/menu/listing.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace evodiv::menu {
namespace {

class DaySearch {
public:
    DaySearch(const Model& model, std::size_t max_days, std::int64_t max_work)
        : model_(&model),
          limits_(model.daily().size()),
          room_(max_days),
          work_left_(max_work),
          day_(model.slots(), no_dish),
          least_(model.slots() * limits_, std::numeric_limits<double>::infinity()),
          most_(model.slots() * limits_, -std::numeric_limits<double>::infinity()),
          lowest_((model.slots() + 1) * (model.configurations() * limits_)),
          highest_(lowest_.size()) {
        measure_slots();
        order_slots();
    }

    DayList run() {
        list_.complete = fill(0);
        // A listing that was cut short covers one corner of the days, which would mislead.
        if (!list_.complete) list_.dishes.clear();
        return std::move(list_);
    }

private:
    [[nodiscard]] std::size_t row(int depth, int configuration) const noexcept {
        return ((static_cast<std::size_t>(depth) * model_->configurations()) + configuration) *
               limits_;
    }

    void measure_slots() {
        for (int slot = 0; slot < model_->slots(); ++slot) {
            for (std::size_t limit = 0; limit < limits_; ++limit) {
                double& least = least_[(slot * limits_) + limit];
                double& most = most_[(slot * limits_) + limit];
                for (const int dish : model_->choices(slot)) {
                    least = std::min(least, model_->daily_amounts(dish)[limit]);
                    most = std::max(most, model_->daily_amounts(dish)[limit]);
                }
                for (int eater = 0; eater < model_->configurations(); ++eater) {
                    if (model_->eats(eater, slot)) {
                        lowest_[row(0, eater) + limit] += least;
                        highest_[row(0, eater) + limit] += most;
                    }
                }
            }
        }
    }

    // One configuration is finished before the next begins. Within it the slots whose dishes
    // differ most come first, because fixing them tightens the bounds most.
    void order_slots() {
        std::vector<double> spread(day_.size());
        std::vector<int> first_eater(day_.size());
        for (int slot = 0; slot < model_->slots(); ++slot) {
            while (!model_->eats(first_eater[slot], slot)) {
                ++first_eater[slot];
            }
            for (std::size_t limit = 0; limit < limits_; ++limit) {
                const std::size_t index = (slot * limits_) + limit;
                const double whole = highest_[limit] - lowest_[limit];
                spread[slot] += whole > 0.0 ? (most_[index] - least_[index]) / whole : 0.0;
            }
        }
        order_.resize(day_.size());
        std::iota(order_.begin(), order_.end(), 0);
        std::stable_sort(order_.begin(), order_.end(), [&](int left, int right) {
            return first_eater[left] != first_eater[right] ? first_eater[left] < first_eater[right]
                                                           : spread[left] > spread[right];
        });
    }

    // Narrows the reachable intakes to those with `dish`, and tells whether they meet the limits.
    bool narrow(int depth, int slot, int dish) {
        const double* amounts = model_->daily_amounts(dish);
        for (int eater = 0; eater < model_->configurations(); ++eater) {
            const std::size_t from = row(depth, eater);
            const std::size_t to = row(depth + 1, eater);
            const double share = model_->eats(eater, slot) ? 1.0 : 0.0;
            for (std::size_t limit = 0; limit < limits_; ++limit) {
                const Range& range = model_->daily()[limit];
                const std::size_t index = (slot * limits_) + limit;
                const double low =
                    lowest_[from + limit] + (share * (amounts[limit] - least_[index]));
                const double high =
                    highest_[from + limit] + (share * (amounts[limit] - most_[index]));
                if (std::max(low - range.high(), range.low() - high) > range.tolerance()) {
                    return false;
                }
                lowest_[to + limit] = low;
                highest_[to + limit] = high;
            }
        }
        return true;
    }

    // Returns false on giving up. The depth is at most Model::max_slots.
    bool fill(int depth) {  // NOLINT(misc-no-recursion)
        if (depth == model_->slots()) {
            if (room_ == 0) {
                return false;
            }
            --room_;
            list_.dishes.insert(list_.dishes.end(), day_.begin(), day_.end());
            return true;
        }
        const int slot = order_[depth];
        for (const int dish : model_->choices(slot)) {
            if (--work_left_ < 0) {
                return false;
            }
            if (narrow(depth, slot, dish) && std::count(day_.begin(), day_.end(), dish) == 0) {
                day_[slot] = dish;
                if (!fill(depth + 1)) {
                    return false;
                }
                day_[slot] = no_dish;
            }
        }
        return true;
    }

    const Model* model_;
    std::size_t limits_;
    std::size_t room_;
    std::int64_t work_left_;
    std::vector<int> order_;
    std::vector<int> day_;
    std::vector<double> least_;    // slot by limit
    std::vector<double> most_;     // slot by limit
    std::vector<double> lowest_;   // depth by configuration by limit
    std::vector<double> highest_;  // depth by configuration by limit
    DayList list_;
};

}  // namespace

DayList list_days(const Model& model, std::size_t max_days, std::int64_t max_work) {
    return DaySearch(model, max_days, std::max<std::int64_t>(max_work, 0)).run();
}

}  // namespace evodiv::menu
