// Every algorithm's saved state, cut short and mutated. Under the sanitizers this shows that no
// checkpoint, even one with a matching checksum, makes a run touch memory that is not its own.

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "check.hpp"
#include "evodiv/algorithms/registry.hpp"
#include "evodiv/driver/optimizer.hpp"

namespace {

using namespace evodiv;

/// A small run of one algorithm.
struct SavedRun {
    std::string algorithm;
    std::size_t n_obj;

    [[nodiscard]] Optimizer start() const {
        RunSettings settings;
        settings.budget = 200;
        settings.seed = check::seed(1);
        settings.history = true;
        settings.archive = n_obj == 1 ? 0 : unbounded;
        return {Description(Bounds(2, 0.0, 1.0), n_obj),
                *make_algorithm(algorithm, {{"population", 20.0}}), settings};
    }

    /// Tells up to `points` values, one at a time. @return Whether all points lay in the box.
    bool advance(Optimizer& optimizer, std::size_t points) const {
        bool inside = true;
        Matrix values(1, n_obj);
        for (std::size_t told = 0; told < points && !optimizer.done(); ++told) {
            const Span<const double> point = optimizer.ask().row(0);
            for (const double variable : point) inside &= variable >= 0.0 && variable <= 1.0;
            values(0, 0) = point[0] + point[1];
            if (n_obj > 1) values(0, 1) = 1.0 - point[0];
            optimizer.tell(values);
        }
        return inside;
    }

    [[nodiscard]] std::string after(std::size_t points) const {
        Optimizer optimizer = start();
        advance(optimizer, points);
        return optimizer.save();
    }
};

std::vector<SavedRun> runs_of_every_algorithm() {
    std::vector<SavedRun> runs;
    for (const std::size_t n_obj : {std::size_t{1}, std::size_t{2}}) {
        for (const std::string& name : algorithm_names(n_obj)) runs.push_back({name, n_obj});
    }
    return runs;
}

std::string as_word(std::uint64_t value) {
    StateArchive writer;
    writer.word(value);
    return writer.bytes();
}

std::string with_checksum(const std::string& contents) {
    std::uint64_t hash = 0xcbf29ce484222325U;
    for (const char byte : contents) {
        hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
    }
    return contents + as_word(hash);
}

/// Half of the changes hit a small number, since sizes and positions are what can do harm.
std::string forged(std::string contents, Random& random) {
    constexpr std::array<std::uint64_t, 6> extremes{0xffffffffU,         0xffffffffffffffffU,
                                                    0x7ff0000000000000U, 0x7ff8000000000000U,
                                                    0xfe30000000000000U, 0x7e30000000000000U};
    const bool wants_count = random.below(2) == 0;
    std::size_t place = 0;
    do {
        place = contents.size() - (std::size_t{8} * (1 + random.below(contents.size() / 8)));
    } while (wants_count && contents.compare(place + 2, 6, std::string(6, '\0')) != 0);
    const std::uint64_t value =
        random.below(2) == 0 ? random.below(45) : extremes[random.below(extremes.size())];
    return with_checksum(contents.replace(place, 8, as_word(value)));
}

bool is_refused(Optimizer& optimizer, const std::string& bytes) {
    try {
        optimizer.restore(bytes);
    } catch (const std::invalid_argument&) {
        return true;
    }
    return false;
}

}  // namespace

TEST_CASE(checkpoint_within_a_batch_continues_the_same_run) {
    for (const SavedRun& run : runs_of_every_algorithm()) {
        Optimizer unbroken = run.start();
        run.advance(unbroken, 200);
        Optimizer resumed = run.start();
        resumed.restore(run.after(127));
        run.advance(resumed, 200);
        const Matrix expected = unbroken.result().population.points;
        const Matrix actual = resumed.result().population.points;
        CHECK(std::vector<double>(expected.values().begin(), expected.values().end()) ==
              std::vector<double>(actual.values().begin(), actual.values().end()));
    }
}

TEST_CASE(checkpoint_that_is_truncated_or_mutated_is_refused) {
    Random random(check::seed(1));
    for (const SavedRun& run : runs_of_every_algorithm()) {
        const std::string whole = run.after(127);
        Optimizer optimizer = run.start();
        for (std::size_t trial = 0; trial < 12; ++trial) {
            const std::size_t place = trial < 4 ? 9 * trial : random.below(whole.size() - 8);
            std::string mutated = whole;
            mutated[place] = static_cast<char>(~mutated[place]);
            CHECK(is_refused(optimizer, mutated));
            CHECK(is_refused(optimizer, whole.substr(0, place)));
            CHECK(is_refused(optimizer, with_checksum(whole.substr(0, place))));
        }
        CHECK(optimizer.evaluations() == 0);
        CHECK(!is_refused(optimizer, with_checksum(whole.substr(0, whole.size() - 8))));
    }
}

TEST_CASE(checkpoint_with_a_repaired_checksum_does_no_harm) {
    Random random(check::seed(2));
    int refused_late = 0;
    for (const SavedRun& run : runs_of_every_algorithm()) {
        for (const std::size_t moment : {std::size_t{7}, std::size_t{60}, std::size_t{167}}) {
            const std::string whole = run.after(moment);
            for (std::size_t trial = 0; trial < 40; ++trial) {
                Optimizer optimizer = run.start();
                if (is_refused(optimizer, forged(whole.substr(0, whole.size() - 8), random))) {
                    continue;
                }
                try {
                    CHECK(run.advance(optimizer, 45));
                    CHECK(optimizer.result().best.size() >= 1);
                } catch (const evodiv::DamagedState&) {
                    ++refused_late;
                }
            }
        }
    }
    // A forged number can pass at first, and grow out of its range as the run goes on.
    CHECK(refused_late <= 3);
}
