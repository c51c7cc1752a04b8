// CTP1 to CTP8 (Deb, Pratap and Meyarivan, 2001), with the linear distance function, the bounds and
// the form of the constraints that pymoo has.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "suite.hpp"

namespace evodiv::suites {
namespace {

using CtpPoint = std::array<double, 2>;

/// A constraint whose boundary is a wave over a tilted line in objective space.
struct CtpWave {
    double tilt;
    double height;
    double frequency;
    double crowding;
    double sharpness;
    double intercept;

    [[nodiscard]] double crest(double along) const {
        const double phase = frequency * pi * std::pow(along, crowding);
        return height * std::pow(std::abs(std::sin(phase)), sharpness);
    }

    [[nodiscard]] double constraint(double first, double second) const {
        const double above = (second - intercept) * std::cos(tilt) - first * std::sin(tilt);
        const double needed = crest((second - intercept) * std::sin(tilt) + first * std::cos(tilt));
        return above == needed ? 0.0 : 1 - above / needed;
    }

    [[nodiscard]] CtpPoint boundary(double along) const {
        const double above = crest(along);
        return {along * std::cos(tilt) - above * std::sin(tilt),
                intercept + along * std::sin(tilt) + above * std::cos(tilt)};
    }
};

std::vector<CtpWave> ctp_waves(int number) {
    constexpr CtpWave bands{0.1 * pi, 40, 0.5, 1, 2, -2};
    switch (number) {
        case 2:
            return {{-0.2 * pi, 0.2, 10, 1, 6, 1}};
        case 3:
            return {{-0.2 * pi, 0.1, 10, 1, 0.5, 1}};
        case 4:
            return {{-0.2 * pi, 0.75, 10, 1, 0.5, 1}};
        case 5:
            return {{-0.2 * pi, 0.1, 10, 2, 0.5, 1}};
        case 6:
            return {bands};
        case 7:
            return {{-0.05 * pi, 40, 5, 1, 6, 0}};
        default:
            return {bands, {-0.05 * pi, 40, 2, 1, 6, 0}};
    }
}

double ctp_distance(Span<const double> point) {
    double sum = 1.0;
    for (std::size_t variable = 1; variable < point.size(); ++variable) sum += point[variable];
    return sum;
}

/// The non-dominated `candidates`, thinned to even steps so that isolated points stay.
Matrix ctp_front(const Matrix& candidates, std::optional<std::size_t> points) {
    std::vector<Index> rows = nondominated(candidates);
    const auto place = [&](Index row) { return candidates(row, 0) - candidates(row, 1); };
    std::sort(rows.begin(), rows.end(),
              [&](Index one, Index other) { return place(one) < place(other); });
    const std::size_t most = points.value_or(5000);
    const double step = (place(rows.back()) - place(rows.front())) / static_cast<double>(most);
    std::vector<Index> kept{rows.front()};
    for (const Index row : rows) {
        if (kept.size() < most && place(row) > place(kept.back()) + step) kept.push_back(row);
    }
    return select_rows(candidates, kept);
}

/// Curves are sampled at this many points for each unit of length. The tips of all waves fall on
/// samples.
constexpr int ctp_samples = 20'000;

/// The front lies on the unconstrained one or on the boundary of a wave.
Matrix ctp_wave_candidates(const std::vector<CtpWave>& waves) {
    Matrix candidates(0, 2);
    const auto consider = [&](const CtpPoint& point, const CtpWave* on) {
        const auto holds = [&](const CtpWave& wave) {
            return &wave == on || wave.constraint(point[0], point[1]) <= 0.0;
        };
        const bool attainable =
            point[0] >= 0.0 && point[0] <= 1.0 && point[1] >= 1 - std::sqrt(point[0]);
        if (attainable && std::all_of(waves.begin(), waves.end(), holds)) candidates.append(point);
    };
    for (int sample = -ctp_samples; sample <= 3 * ctp_samples; ++sample) {
        const double share = static_cast<double>(sample) / ctp_samples;
        consider({share, 1 - std::sqrt(share)}, nullptr);
        for (const CtpWave& wave : waves) {
            consider(wave.boundary(std::pow(share, 1 / wave.crowding)), &wave);
        }
    }
    return candidates;
}

/// CTP1's constraints are two exponential curves, which take over at a third and at two thirds.
Definition define_ctp1(Bounds bounds) {
    std::array<double, 3> heights{1.0};
    std::array<double, 3> rates{1.0};
    for (std::size_t curve = 1; curve < 3; ++curve) {
        const double crossing = static_cast<double>(curve) / 3;
        const double level = heights[curve - 1] * std::exp(-rates[curve - 1] * crossing);
        heights[curve] = (heights[curve - 1] + level) / 2;
        rates[curve] = -std::log(level / heights[curve]) / crossing;
    }
    const auto floor = [=](std::size_t curve, double first) {
        return heights[curve] * std::exp(-rates[curve] * first);
    };
    const auto front = [=](std::optional<std::size_t> points) {
        Matrix candidates(0, 2);
        for (int sample = 0; sample <= ctp_samples; ++sample) {
            const double first = static_cast<double>(sample) / ctp_samples;
            const double second = std::max({floor(0, first), floor(1, first), floor(2, first)});
            candidates.append(CtpPoint{first, second});
        }
        return ctp_front(candidates, points);
    };
    const auto formula = [=](Span<const double> point, Span<double> objectives,
                             Span<double> constraints) {
        const double distance = ctp_distance(point);
        objectives[0] = point[0];
        objectives[1] = distance * std::exp(-point[0] / distance);
        for (std::size_t curve = 1; curve < 3; ++curve) {
            constraints[curve - 1] = floor(curve, point[0]) - objectives[1];
        }
    };
    return {std::move(bounds), {}, front, {}, {2, 0, formula}};
}

}  // namespace

Definition define_ctp(Request& request) {
    const int number = request.number();
    std::vector<double> upper(request.n_var(2, 2), number == 6 || number == 8 ? 20.0 : 1.0);
    upper[0] = 1.0;
    Bounds bounds(std::vector<double>(upper.size(), 0.0), upper);
    if (number == 1) return define_ctp1(std::move(bounds));

    const std::vector<CtpWave> waves = ctp_waves(number);
    const auto front = [=](std::optional<std::size_t> points) {
        return ctp_front(ctp_wave_candidates(waves), points);
    };
    const auto formula = [=](Span<const double> point, Span<double> objectives,
                             Span<double> constraints) {
        const double distance = ctp_distance(point);
        objectives[0] = point[0];
        objectives[1] = distance * (1 - std::sqrt(point[0] / distance));
        for (std::size_t wave = 0; wave < waves.size(); ++wave) {
            constraints[wave] = waves[wave].constraint(objectives[0], objectives[1]);
        }
    };
    return {std::move(bounds), {}, front, {}, {waves.size(), 0, formula}};
}

}  // namespace evodiv::suites
