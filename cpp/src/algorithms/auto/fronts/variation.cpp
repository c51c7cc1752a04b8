#include "variation.hpp"

#include "evodiv/operators/operator_mix.hpp"

namespace evodiv::automatic {
namespace {

class BoxFrontVariation final : public FrontVariation {
public:
    BoxFrontVariation(const Task& task, Parts without)
        : bounds_(task.bounds),
          without_(without),
          mix_(without.contains(Auto::Part::operators) ? OperatorMix::Shares{1.0}
                                                       : OperatorMix::usual_shares),
          spacing_(task.bounds) {}

    void sample(Population& points, std::size_t count, Random& random) override {
        sample_uniformly(points, count, bounds_, random);
    }

    void breed(const MatingPool& pool, MatrixRef children, Random& random) override {
        // The corners of the box are far apart, so a wide threshold would fill the population with
        // them if children were allowed to stop on the bounds.
        const bool redraws = pool.explores && !without_.contains(Auto::Part::redrawing);
        OperatorMix& mix = pool.recorded ? mix_ : (unrecorded_ = mix_);
        mix.breed(pool.parents, pool.positions, pool.targets, children, bounds_,
                  redraws ? OperatorMix::Repair::redraw : OperatorMix::Repair::approach, random);
    }

    void learn(Span<const double> rewards) override {
        if (!without_.contains(Auto::Part::adaptation)) mix_.learn(rewards);
    }

    [[nodiscard]] std::size_t recorded_children() const override { return mix_.children(); }

    Spacing& spacing(MatrixView variables, double threshold, Span<const Index> order) override {
        spacing_.reset(variables, threshold, order);
        return spacing_;
    }

    void serialize(StateArchive& archive) override { mix_.serialize(archive); }

private:
    Bounds bounds_;
    Parts without_;
    OperatorMix mix_;
    /// A copy of `mix_` that breeds while `mix_` waits for the rewards of its own children.
    OperatorMix unrecorded_;
    EuclideanSpacing spacing_;
};

}  // namespace

std::unique_ptr<FrontVariation> front_variation(const Task& task, Parts without) {
    if (task.space) return space_variation(task, without);
    return std::make_unique<BoxFrontVariation>(task, without);
}

}  // namespace evodiv::automatic
