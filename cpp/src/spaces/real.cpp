#include "evodiv/spaces/real.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "evodiv/core/messages.hpp"
#include "guess_axis.hpp"

namespace evodiv::spaces {
namespace {

/// An open side of a logarithmic variable ends at this factor from the guess.
constexpr double widest_factor = 1e30;
constexpr double most_steps = 0x1p52 - 1;
/// A value this near a multiple of the step, as a share of the step, counts as that multiple.
constexpr double step_tolerance = 1e-7;

/// `value` with the digits that lie 13 places under `magnitude` dropped. A transformed value then
/// comes back from its coordinate as the user wrote it, and three steps of 0.1 make 0.3.
double tidied(double value, double magnitude) noexcept {
    if (!(magnitude > 1e-280)) return value;
    const double places = 12.0 - std::floor(std::log10(magnitude));
    const double power = std::pow(10.0, std::abs(places));
    return (places > 0.0 ? std::round(value * power) / power : std::round(value / power) * power) +
           0.0;
}

void refuse_real(bool wrong, const std::string& message) {
    if (wrong) throw std::invalid_argument(message);
}

RealSettings checked_real(const RealSettings& settings) {
    const double low = settings.low;
    const double high = settings.high;
    const std::string given = "(" + format_number(low) + ", " + format_number(high) + ")";
    refuse_real(!(low <= high), "low must not exceed high, got " + given);
    for (const double bound : {low, high}) {
        refuse_real(std::isinf(bound) && !settings.start,
                    "a real needs a finite low and high, or a guess as start; got " + given);
        if (!std::isinf(bound)) require_within("a bound", bound, -max_bound, max_bound);
    }
    if (settings.start) {
        require_within("start", *settings.start, std::max(low, -max_bound),
                       std::min(high, max_bound));
    }
    if (settings.log) {
        const double least = low == -infinity ? settings.start.value_or(low) : low;
        refuse_real(least <= 0.0, "log needs values above 0, since " + format_number(least) +
                                      " has no logarithm; use a small positive number");
    }
    if (settings.scale) {
        refuse_real(!settings.start, "scale says how far off a guess may be, so it needs start");
        refuse_real(!(*settings.scale > 0.0 && *settings.scale <= 1e290),
                    "scale must be a positive number, got " + format_number(*settings.scale));
    }
    if (settings.step) {
        refuse_real(!(*settings.step > 0.0 && std::isfinite(*settings.step)),
                    "step must be a positive number, got " + format_number(*settings.step));
        refuse_real(std::isinf(low) || std::isinf(high), "step needs a finite low and high");
        refuse_real((high - low) / *settings.step > most_steps,
                    "a step of " + format_number(*settings.step) + " is too fine for " + given);
    }
    return settings;
}

}  // namespace

Real::Real(const RealSettings& settings)
    : Numeric(settings.size),
      settings_(checked_real(settings)),
      range_{settings.low, settings.high},
      step_(settings.step.value_or(0.0)) {
    auto& [low, high] = range_;
    if (settings.start && (settings.scale || std::isinf(high - low))) {
        const double start = *settings.start;
        const double scale = settings.scale.value_or(start == 0.0 ? 1.0 : std::abs(start) / 2);
        centre_ = settings.log ? std::log(start) : start;
        spread_ = settings.log ? std::log1p(std::min(scale / start, widest_factor)) : scale;
        const double floor = settings.log ? std::max(start / widest_factor, 1e-300) : -max_bound;
        const double ceiling =
            settings.log ? std::min(start * widest_factor, max_bound) : max_bound;
        if (std::isinf(low)) low = std::min(std::max(value_at(-1.0), floor), start);
        if (std::isinf(high)) high = std::max(std::min(value_at(1.0), ceiling), start);
    }
    const bool transformed = settings.log || spread_ > 0.0;
    double margin = 0.0;
    if (settings.step) {
        const double step = *settings.step;
        const double steps = std::floor((high - low) / step + step_tolerance);
        whole_ = low == std::floor(low) && step == std::floor(step);
        high = on_grid(low + steps * step);
        if (!transformed) {
            const bool plain = whole_ && step == 1.0 && std::max(-low, high) <= most_steps;
            set_axis({plain ? range_ : Range{0.0, steps}, true, plain});
        }
        if (settings.start) {
            const std::string wrong = Real::fault({&*settings.start, 1});
            refuse_real(!wrong.empty(), "start: " + wrong);
        }
        if (!transformed) return;
        // The first and the last value get as much of the axis as their neighbours.
        margin = steps == 0.0 ? 0.0 : step / 2;
    }
    const double lowest = settings.log ? std::max(low - margin, low / 2) : low - margin;
    set_axis({{coordinate_of(lowest), coordinate_of(high + margin)}, false, !transformed});
}

double Real::coordinate_of(double value) const noexcept {
    const double even = settings_.log ? std::log(value) : value;
    if (spread_ == 0.0) return even;
    return coordinate_at(std::clamp((even - centre_) / spread_, -max_bound, max_bound));
}

double Real::value_at(double coordinate) const noexcept {
    const double even = spread_ == 0.0 ? coordinate : centre_ + spread_ * scales_at(coordinate);
    return settings_.log ? std::exp(even) : even;
}

double Real::on_grid(double value) const noexcept {
    const double exact = range_.low + std::floor((value - range_.low) / step_ + 0.5) * step_;
    if (whole_ || exact == range_.low) return exact;
    const double tidy = tidied(exact, std::max(std::abs(exact), std::abs(range_.low)));
    return std::min(std::abs(tidy - exact) < step_tolerance * step_ ? tidy : exact, settings_.high);
}

double Real::least_step(double from) const {
    if (!settings_.step) return 0.0;
    if (own_axis().whole) return 1.0;
    const double value = std::clamp(on_grid(value_at(from)), range_.low, range_.high);
    return std::max(coordinate_of(value + step_) - from,
                    from - coordinate_of(std::max(value - step_, range_.low)));
}

void Real::decode(ValueRef coordinates) const {
    const Axis searched = own_axis();
    if (searched.plain && !searched.whole) return;
    for (double& column : coordinates) {
        double value = column;
        if (!searched.whole) {
            value = value_at(column);
        } else if (!searched.plain) {
            value = range_.low + column * step_;
        }
        const double magnitude = std::max(std::abs(value), settings_.log ? 0.0 : std::abs(centre_));
        value = settings_.step ? on_grid(value) : tidied(value, magnitude);
        column = std::clamp(value, range_.low, range_.high);
    }
}

void Real::encode(ValueRef value) const {
    const Axis searched = own_axis();
    if (searched.plain && !searched.whole) return;
    for (double& column : value) {
        const double origin = searched.plain ? 0.0 : range_.low;
        column = searched.whole ? std::round((column - origin) / step_) : coordinate_of(column);
        column = std::clamp(column, searched.range.low, searched.range.high);
    }
}

double Real::count() const {
    if (range_.low == range_.high) return 1.0;
    if (!settings_.step) return infinity;
    const double values = std::round((range_.high - range_.low) / step_) + 1.0;
    return std::pow(values, static_cast<double>(width()));
}

std::string Real::fault(Value value) const {
    if (!settings_.step) return {};
    for (const double column : value) {
        if (std::abs(on_grid(column) - column) <= step_tolerance * step_) continue;
        return format_number(column) +
               (whole_ && step_ == 1.0
                    ? " is not an integer"
                    : " is not " + format_number(range_.low) + " plus a multiple of the step " +
                          format_number(step_));
    }
    return {};
}

std::string Real::describe() const {
    std::string text =
        "Real(" + format_number(settings_.low) + ", " + format_number(settings_.high);
    if (settings_.log) text += ", log";
    if (settings_.step) text += ", step=" + format_number(*settings_.step);
    if (settings_.start) text += ", start=" + format_number(*settings_.start);
    if (settings_.scale) text += ", scale=" + format_number(*settings_.scale);
    if (width() != 1) text += ", size=" + std::to_string(width());
    return text + ")";
}

}  // namespace evodiv::spaces
