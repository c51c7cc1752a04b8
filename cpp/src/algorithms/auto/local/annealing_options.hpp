#pragma once

namespace evodiv::automatic {

struct AnnealingOptions {
    /// A walk has this many evaluations for each move of the neighbourhood, and at least so many.
    double walk_per_move = 0.3;
    double shortest_walk = 30;
    /// It has one for each column too, and under constraints so many.
    double constrained_factor = 120;
    /// With room for more walks than this, their length grows with this power of the room.
    double ample_walks = 10;
    double growth = 0.7;
    /// With room for few walks, one long walk does better: fully up to the first number.
    double lone_walks = 5;
    double separate_walks = 12;
    /// The share of acceptable moves at the start of a walk. It falls to 0 at the end.
    double first_mobility = 0.025;
    /// A walk that has grown by this factor starts with the full heat.
    double hot_growth = 3;
    /// A batch should hold about so many acceptable moves, but it has at least so many points.
    double acceptable_in_a_batch = 0.5;
    double smallest_batch = 4;
    /// The moves that the models of moves may judge in a run. A long run means a cheap objective.
    double judged_in_a_run = 1e7;
    /// It may always judge so many for each that is evaluated.
    double least_effort = 7;
};

}  // namespace evodiv::automatic
