#include "evodiv/menu/beam.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

namespace evodiv::menu {
namespace {

// From this gap on, caps make a serving count however long ago it was.
constexpr int shortest_dish_cap = 21;
// Moving the clock on by more than any plan's length forgets every serving at once.
constexpr int clock_stride = 2 * Model::max_days;

}  // namespace

BeamSearch::BeamSearch(const Model& model, const DayTree& tree)
    : model_(&model),
      tree_(&tree),
      last_served_(tree.caps().size()),
      partial_ranks_(tree.tracks().size() + 1),
      partial_futures_(tree.tracks().size() + 1) {}

void BeamSearch::start(BeamSettings settings, std::vector<int> frame) {
    if (settings.width == 0 || settings.targets.size() != tree_->tracks().size() ||
        frame.size() != static_cast<std::size_t>(model_->days()) ||
        *std::max_element(frame.begin(), frame.end()) >= tree_->size()) {
        throw std::invalid_argument("a beam needs a width, a target per track and a frame of days");
    }
    settings_ = std::move(settings);
    frame_ = std::move(frame);
    free_days_ = static_cast<int>(
        std::count_if(frame_.begin(), frame_.end(), [](int day) { return day < 0; }));
    free_days_done_ = 0;
    find_demands();
    layers_.clear();
    current_.assign(1, Node{-1, -1});
    gaps_.clear();
    for (const int target : settings_.targets) {
        gaps_.push_back({target, 0});
    }
    sums_.assign(demands_.size(), 0.0);
    std::size_t table_size = 16;
    while (table_size < 4 * settings_.width) {
        table_size *= 2;
    }
    table_.resize(table_size);
    open_layer();
}

void BeamSearch::find_demands() {
    demands_.clear();
    const std::vector<Range>& limits = model_->overall();
    for (std::size_t intake = 0; intake < model_->configurations() * limits.size(); ++intake) {
        double least = std::numeric_limits<double>::infinity();
        double most = -least;
        double sum = 0.0;
        double squares = 0.0;
        for (int day = 0; day < tree_->size(); ++day) {
            const double value = tree_->intake(day)[intake];
            least = std::min(least, value);
            most = std::max(most, value);
            sum += value;
            squares += value * value;
        }
        const double variance = (squares - (sum * sum / tree_->size())) / tree_->size();
        double fixed = 0.0;
        for (const int day : frame_) {
            fixed += day < 0 ? 0.0 : tree_->intake(day)[intake];
        }
        const Range& range = limits[intake % limits.size()];
        if (variance > 0.0 && fixed + (free_days_ * least) < range.low()) {
            demands_.push_back({intake, 1.0, std::sqrt(variance), most, range.low() - fixed, 0, 0});
        }
        if (variance > 0.0 && fixed + (free_days_ * most) > range.high()) {
            demands_.push_back(
                {intake, -1.0, std::sqrt(variance), -least, fixed - range.high(), 0, 0});
        }
    }
}

int BeamSearch::date(std::size_t layer) const noexcept {
    const int day = static_cast<int>(layer);
    return settings_.backwards ? model_->days() - 1 - day : day;
}

bool BeamSearch::done() const noexcept {
    return current_.empty() || layers_.size() == frame_.size();
}

void BeamSearch::open_layer() {
    next_parent_ = 0;
    candidates_.clear();
    std::fill(table_.begin(), table_.end(), -1);
    threshold_ = std::numeric_limits<double>::infinity();
    free_days_done_ += frame_[date(layers_.size())] < 0 ? 1 : 0;
    const double share = static_cast<double>(free_days_done_) / std::max(free_days_, 1);
    first_gap_discount_ = 1.0 - (settings_.first_gap_price * (1.0 - share));
    for (Demand& demand : demands_) {
        demand.due = demand.needed * share;
        demand.margin = demand.deviation *
                        ((settings_.caution * std::sqrt(free_days_ - free_days_done_)) + 1e-9);
    }
}

std::int64_t BeamSearch::advance(std::int64_t work) {
    std::int64_t spent = 0;
    while (spent < work && !done()) {
        if (next_parent_ < current_.size()) {
            spent += expand(static_cast<int>(next_parent_++));
        } else {
            close_layer();
            spent += 20 * static_cast<std::int64_t>(current_.size() + 1);
        }
    }
    return spent;
}

// Notes when a plan last served each key that still matters, and returns a hash of that.
std::uint64_t BeamSearch::recall(int parent) {
    if (clock_ > std::numeric_limits<int>::max() - clock_stride) {
        std::fill(last_served_.begin(), last_served_.end(), 0);
        clock_ = 0;
    }
    clock_ += clock_stride;
    const std::size_t tracks = tree_->tracks().size();
    const Gap* gaps = gaps_.data() + (parent * tracks);
    std::uint64_t future = 0;
    bool matters = true;
    int age = 1;
    for (auto layer = layers_.rbegin(); layer != layers_.rend() && matters; ++layer, ++age) {
        const Node node = (*layer)[parent];
        parent = node.parent;
        matters = false;
        std::uint64_t served = 0;
        for (std::size_t track = 0; track < tracks; ++track) {
            if (age <= gaps[track].days || gaps[track].days >= shortest_dish_cap) {
                const DayTree::Entry& entry = tree_->entry(node.day, track);
                for (const int key : tree_->keys(entry)) {
                    last_served_[key] = std::max(last_served_[key], clock_ - age);
                }
                served += age < gaps[track].days ? entry.hash : 0;
                matters = true;
            }
        }
        future += scramble(served + age);
    }
    return future;
}

Gap BeamSearch::extend(Gap gap, int day, std::size_t track) const noexcept {
    const DayTree::Entry& entry = tree_->entry(day, track);
    if (entry.doubles > 0) {
        gap.record(0, entry.doubles);
    }
    for (const int key : tree_->keys(entry)) {
        if (const int age = clock_ - last_served_[key]; age <= Model::max_days) {
            gap.record(std::min(age, tree_->caps()[key]));
        }
    }
    return gap;
}

double BeamSearch::price(Gap gap, std::size_t track) const noexcept {
    const double count = gap.count > 0 ? gap.count - first_gap_discount_ : 0.0;
    return tree_->tracks()[track].unit() *
           (count + (model_->days() * (settings_.targets[track] - gap.days)));
}

// Zero well ahead of what is due, quadratic near it and linear well behind it.
double BeamSearch::penalty(const Demand& demand, double sum) const noexcept {
    const double behind = demand.due - sum;
    if (behind <= -demand.margin) {
        return 0.0;
    }
    const double smooth =
        behind >= demand.margin
            ? behind
            : (behind + demand.margin) * (behind + demand.margin) / (4 * demand.margin);
    const double last = free_days_done_ == free_days_ ? 1e4 : 1.0;
    return last * settings_.pressure * smooth / demand.deviation;
}

std::int64_t BeamSearch::expand(int parent) {
    const std::size_t tracks = tree_->tracks().size();
    const Gap* gaps = gaps_.data() + (parent * tracks);
    const double* sums = sums_.data() + (parent * demands_.size());
    const int today = date(layers_.size());
    const bool free = frame_[today] < 0;

    partial_futures_[0] = recall(parent);
    partial_ranks_[0] = 0.0;
    for (std::size_t track = 0; track < tracks; ++track) {
        partial_ranks_[0] += price(gaps[track], track);
    }
    double least_penalty = 0.0;
    for (std::size_t index = 0; index < demands_.size(); ++index) {
        const Demand& demand = demands_[index];
        least_penalty += penalty(demand, sums[index] + (free ? demand.best_day : 0.0));
    }

    std::int64_t work = 60;
    const int end = free ? tree_->size() : frame_[today] + 1;
    for (int day = free ? 0 : frame_[today]; day < end;) {
        std::size_t track = free ? tree_->shared(day) : 0;
        for (; track < tracks; ++track, ++work) {
            const Gap gap = extend(gaps[track], day, track);
            partial_ranks_[track + 1] = partial_ranks_[track];
            if (gap.days != gaps[track].days || gap.count != gaps[track].count) {
                partial_ranks_[track + 1] += price(gap, track) - price(gaps[track], track);
                if (partial_ranks_[track + 1] + least_penalty >= threshold_) {
                    break;
                }
            }
            partial_futures_[track + 1] = (partial_futures_[track] * 0x9e3779b97f4a7c15ULL) +
                                          (gap.days > 0 ? tree_->entry(day, track).hash : 0) +
                                          (2ULL * gap.days) + (gap.count > 0 ? 1 : 0);
        }
        if (track < tracks) {
            day = tree_->entry(day, track).skip;
            continue;
        }
        if (model_->fits(today, tree_->dishes(day))) {
            const std::uint64_t future = scramble(partial_futures_[tracks]);
            double rank = partial_ranks_[tracks] +
                          (settings_.noise * 0x1p-32 *
                           static_cast<double>(scramble(future + settings_.seed) >> 32U));
            for (std::size_t index = 0; index < demands_.size(); ++index) {
                const Demand& demand = demands_[index];
                const double added = free ? demand.sign * tree_->intake(day)[demand.intake] : 0.0;
                rank += penalty(demand, sums[index] + added);
            }
            offer({rank, future, {parent, day}});
        }
        work += 3;
        ++day;
    }
    return work / 2;
}

void BeamSearch::offer(const Candidate& candidate) {
    if (candidate.rank >= threshold_) {
        return;
    }
    const std::size_t mask = table_.size() - 1;
    std::size_t place = candidate.future & mask;
    for (; table_[place] >= 0; place = (place + 1) & mask) {
        if (Candidate& rival = candidates_[table_[place]]; rival.future == candidate.future) {
            rival = candidate.rank < rival.rank ? candidate : rival;
            return;
        }
    }
    table_[place] = static_cast<int>(candidates_.size());
    candidates_.push_back(candidate);
    if (candidates_.size() == 2 * settings_.width) {
        keep_best();
        std::fill(table_.begin(), table_.end(), -1);
        for (std::size_t index = 0; index < candidates_.size(); ++index) {
            for (place = candidates_[index].future & mask; table_[place] >= 0;) {
                place = (place + 1) & mask;
            }
            table_[place] = static_cast<int>(index);
        }
    }
}

void BeamSearch::keep_best() {
    if (candidates_.size() > settings_.width) {
        const auto cut = candidates_.begin() + static_cast<std::ptrdiff_t>(settings_.width);
        std::nth_element(candidates_.begin(), cut, candidates_.end());
        threshold_ = cut->rank;
        candidates_.erase(cut, candidates_.end());
    }
}

void BeamSearch::close_layer() {
    keep_best();
    std::sort(candidates_.begin(), candidates_.end());
    const std::size_t tracks = tree_->tracks().size();
    const bool free = frame_[date(layers_.size())] < 0;
    next_gaps_.clear();
    next_sums_.clear();
    current_.clear();
    for (const Candidate& candidate : candidates_) {
        const auto [parent, day] = candidate.node;
        if (current_.empty() || current_.back().parent != parent) {
            recall(parent);
        }
        current_.push_back(candidate.node);
        for (std::size_t track = 0; track < tracks; ++track) {
            next_gaps_.push_back(extend(gaps_[(parent * tracks) + track], day, track));
        }
        for (std::size_t index = 0; index < demands_.size(); ++index) {
            const Demand& demand = demands_[index];
            next_sums_.push_back(sums_[(parent * demands_.size()) + index] +
                                 (free ? demand.sign * tree_->intake(day)[demand.intake] : 0.0));
        }
    }
    gaps_.swap(next_gaps_);
    sums_.swap(next_sums_);
    layers_.push_back(current_);
    if (!done()) {
        open_layer();
    }
}

Plan BeamSearch::result(std::size_t index) const {
    Plan plan(model_->position(model_->days()));
    for (std::size_t layer = layers_.size(); layer-- > 0;) {
        const Node node = layers_[layer].at(index);
        const Span<const int> dishes = tree_->dishes(node.day);
        std::copy(dishes.begin(), dishes.end(), plan.data() + model_->position(date(layer)));
        index = node.parent;
    }
    return plan;
}

}  // namespace evodiv::menu
