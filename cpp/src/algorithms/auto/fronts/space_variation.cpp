// Variation for several objectives on a space that is no box: a crossover now and then, and moves
// of the kinds that the front search rewards.

#include <algorithm>

#include "../local/moves.hpp"
#include "variation.hpp"

namespace evodiv::automatic {
namespace {

/// How often a child has two parents, if no column is numeric and if all are.
constexpr double crossed_if_discrete = 0.2;
constexpr double crossed_if_numeric = 0.8;
/// The mate is the nearest of so many, since distant parts of a front have little in common.
constexpr std::size_t mates_compared = 3;
/// The chance of one more move, after each.
constexpr double further_move = 0.25;

class SpaceFrontVariation final : public FrontVariation {
public:
    SpaceFrontVariation(const Task& task, Parts without)
        : space_(task.space), moves_(*space_), adapts_(!without.contains(Auto::Part::adaptation)) {
        double numeric = 0.0;
        for (std::size_t variable = 0; variable < space_->size(); ++variable) {
            const spaces::Variable& type = *(*space_)[variable].type;
            numeric += type.axis() ? static_cast<double>(type.width()) : 0.0;
        }
        crossed_ = crossed_if_discrete + (crossed_if_numeric - crossed_if_discrete) * numeric /
                                             static_cast<double>(space_->width());
    }

    void sample(Population& points, std::size_t count, Random& random) override {
        points.resize(count);
        for (std::size_t row = 0; row < count; ++row)
            space_->sample(points.variables.row(row), random);
    }

    void breed(const MatingPool& pool, MatrixRef children, Random& random) override {
        if (pool.recorded) steps_.clear();
        for (std::size_t row = 0; row < pool.targets.size(); ++row) {
            const Span<double> child = children.row(row);
            const Span<const double> parent = pool.parents.row(pool.targets[row]);
            std::copy(parent.begin(), parent.end(), child.begin());
            // The front search restores its parents without knowing what a valid row is.
            if (!space_->holds(child)) space_->sample(child, random);
            if (random.chance(crossed_)) {
                const Span<const double> mate =
                    pool.parents.row(mate_of(pool, pool.targets[row], random));
                if (space_->holds(mate)) moves_.cross(child, mate, random);
            }
            const SpaceMoves::Step first = move(child, random);
            while (random.chance(further_move)) move(child, random);
            if (pool.recorded) steps_.push_back(first);
        }
    }

    void learn(Span<const double> rewards) override {
        for (std::size_t child = 0; child < steps_.size() && adapts_; ++child) {
            moves_.reward(steps_[child].arm, rewards[child]);
        }
    }

    [[nodiscard]] std::size_t recorded_children() const override { return steps_.size(); }
    Spacing& spacing(MatrixView variables, double threshold, Span<const Index> order) override {
        return moves_.spacing(variables, threshold, order);
    }
    void serialize(StateArchive& archive) override {
        moves_.serialize(archive);
        moves_.serialize(archive, steps_);
    }

private:
    SpaceMoves::Step move(Span<double> child, Random& random) {
        moves_.stand_at(child);
        moves_.weigh();
        const SpaceMoves::Step step = moves_.draw(0, random);
        moves_.apply(step, child);
        return step;
    }

    static Index mate_of(const MatingPool& pool, Index target, Random& random) {
        Index nearest = target;
        double least = infinity;
        for (std::size_t compared = 0; compared < mates_compared; ++compared) {
            const Index mate = random.below_except(pool.parents.rows(), target);
            double gap = 0.0;
            for (std::size_t column = 0; column < pool.positions.columns(); ++column) {
                gap += std::abs(pool.positions(mate, column) - pool.positions(target, column));
            }
            if (gap >= least) continue;
            least = gap;
            nearest = mate;
        }
        return nearest;
    }

    std::shared_ptr<const Space> space_;
    SpaceMoves moves_;
    bool adapts_;
    double crossed_ = 0.0;
    std::vector<SpaceMoves::Step> steps_;
};

}  // namespace

std::unique_ptr<FrontVariation> space_variation(const Task& task, Parts without) {
    return std::make_unique<SpaceFrontVariation>(task, without);
}

}  // namespace evodiv::automatic
