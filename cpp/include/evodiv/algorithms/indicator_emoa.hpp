#pragma once

// The steady-state algorithms that keep whichever members contribute most to an indicator.

#include <vector>

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// How a parent is chosen: uniformly, or by a binary tournament that the earlier front wins.
enum class Mating { random, tournament };

struct SteadySettings {
    std::size_t population = 100;
    Variation variation{Sbx(0.9, 15.0), PolynomialMutation(20.0)};
    Mating mating = Mating::random;
    /// Children made from the same population, so that they can be evaluated together.
    std::size_t batch = 1;
    /// Scale the objectives by the current front; the published algorithms do not.
    bool normalize = true;

    /// The settings of the two diversity-preserving algorithms.
    static SteadySettings of_thesis() {
        return {100, {Sbx(0.4, 2.0), PolynomialMutation(50.0)}, Mating::tournament};
    }
    void bind(OptionBinder& binder);
};

struct HypervolumeSettings {
    /// How far the reference point lies past the worst scaled values of a front.
    double offset = 10.0;
    /// A preferred box: the low and the high end of each objective in turn, in the problem's own
    /// units and signs. `max_bound` leaves a side open.
    std::vector<double> region;
    /// The weight of volume outside the region.
    double outside_weight = 0.001;

    void bind(OptionBinder& binder);
};

/// SMS-EMOA (Beume, Naujoks and Emmerich, 2007).
struct SmsEmoa final : AlgorithmOf<SmsEmoa, Objectives::several> {
    SteadySettings steady;
    HypervolumeSettings hypervolume;

    [[nodiscard]] std::string name() const override { return "sms-emoa"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

/// SMS-EMOA under BNP (Chacón Castillo's thesis, chapter 7).
struct VsdSmsEmoa final : AlgorithmOf<VsdSmsEmoa, Objectives::several> {
    SteadySettings steady = SteadySettings::of_thesis();
    HypervolumeSettings hypervolume;
    ThresholdSchedule threshold{0.4, 0.5};

    [[nodiscard]] std::string name() const override { return "vsd-sms-emoa"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

/// R2-EMOA (Trautmann, Wagner and Brockhoff, 2013).
struct R2Emoa final : AlgorithmOf<R2Emoa, Objectives::several> {
    SteadySettings steady;
    /// The values hoped for, in the problem's own units and signs; by default the best seen.
    std::vector<double> reference_point;

    [[nodiscard]] std::string name() const override { return "r2-emoa"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

/// R2-EMOA under BNP (Chacón Castillo's thesis, chapter 7).
struct VsdR2Emoa final : AlgorithmOf<VsdR2Emoa, Objectives::several> {
    SteadySettings steady = SteadySettings::of_thesis();
    /// As in `R2Emoa`.
    std::vector<double> reference_point;
    ThresholdSchedule threshold{0.4, 0.5};

    [[nodiscard]] std::string name() const override { return "vsd-r2-emoa"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
