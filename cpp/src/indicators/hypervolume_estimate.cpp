#include <algorithm>
#include <cmath>
#include <vector>

#include "boxes.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/hypervolume.hpp"

namespace evodiv {

double hypervolume_estimate(MatrixView points, Span<const double> reference, std::size_t samples,
                            std::uint64_t seed) {
    require_hypervolume_input(points, reference);
    if (samples == 0) throw std::invalid_argument("samples must be at least 1, got 0");
    Matrix inside;
    copy_boxed(points, reference, inside);
    if (inside.rows() == 0) return 0.0;
    const Matrix front = select_rows(inside, nondominated(inside));

    std::vector<double> cumulative;
    double total = 0.0;
    for (std::size_t row = 0; row < front.rows(); ++row) {
        total += box_volume(front.row(row), reference.data());
        cumulative.push_back(total);
    }
    if (!std::isfinite(total)) return infinity;

    PointColumns boxes;
    boxes.assign(front);
    Random random(seed);
    std::vector<double> draw(reference.size());
    // Evenly spaced picks give each box its share of the samples, give or take one.
    const double spacing = total / static_cast<double>(samples);
    const double offset = random.uniform();
    std::size_t box = 0;
    double shares = 0.0;
    for (std::size_t sample = 0; sample < samples; ++sample) {
        allow_interruption_at(sample);
        const double pick = (static_cast<double>(sample) + offset) * spacing;
        while (box + 1 < front.rows() && cumulative[box] <= pick) ++box;
        for (std::size_t j = 0; j < draw.size(); ++j)
            draw[j] = random.uniform(front(box, j), reference[j]);
        shares += 1.0 / static_cast<double>(boxes.at_most(draw.data()).size());
    }
    return shares * spacing;
}

}  // namespace evodiv
