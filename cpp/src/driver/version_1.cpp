// Reads checkpoints of version 1, which are one list of numbers with no tags or lengths. The format
// is frozen, and so is this file: it describes the state of auto's first revision, whose code is
// gone. The named algorithms still read their own state.

#include <limits>
#include <utility>

#include "evodiv/driver/history.hpp"
#include "evodiv/driver/optimizer.hpp"

namespace evodiv {
namespace {

/// Walks over the state of auto's revision 1, and picks out its members.
class FirstAutoReader {
public:
    FirstAutoReader(StateArchive& archive, const Task& task)
        : archive_(archive), task_(task), n_(task.n_var()) {}

    /// @return The population and the solutions.
    std::pair<Population, Population> read() {
        skip(generator_words + 2);
        if (task_.n_obj > 1) {
            Population members = population();
            Population elites = population();
            skip(12);
            skip_rows(1);
            skip_rows(1);
            skip(1);
            return {std::move(members), std::move(elites)};
        }
        const std::size_t step = count();
        population();
        const Population earlier = population();
        skip(3);
        const Population current = stage(step);
        return {current.size() != 0 ? current : earlier, task_.empty_population()};
    }

private:
    static constexpr std::size_t generator_words = 4;

    Population stage(std::size_t step) {
        archive_.require(step <= 9);
        if (step == 1 || step == 4 || step == 8) return covariance();
        if (step == 5) return de_edm();
        if (step == 6) return task_.constrained ? jso() : success_rate();
        if (step == 2 || step == 9) skip_descent();
        if (step == 3 || step == 7) skip_coordinates();
        return task_.empty_population();
    }

    Population covariance() {
        Population latest = population();
        skip(1);
        if (count() == 0) return latest;
        const std::size_t samples = count();
        skip(6 + n_ * (4 + 2 * n_ + samples));
        return latest;
    }

    void skip_descent() {
        skip(2);
        population();
        population();
        skip(2 + 3 * n_);
        skip_rows(n_);
        skip_rows(n_);
        skip(n_ + 2);
    }

    void skip_coordinates() {
        population();
        skip(1 + n_);
        for (int list = 0; list < 3; ++list) skip_rows(1);
        skip(2);
    }

    Population de_edm() {
        if (count() == 0) return task_.empty_population();
        skip(generator_words);
        Population members = population();
        skip(1);
        if (members.size() != 0) population();
        return members;
    }

    Population jso() {
        if (count() == 0) return task_.empty_population();
        skip(generator_words);
        Population members = population();
        skip_rows(n_);
        skip(11);
        skip_rows(2);
        skip(1);
        return members;
    }

    Population success_rate() {
        skip(1);
        population();
        Population top = population();
        skip(3);
        skip_rows(1);
        skip(6);
        skip_rows(1);
        return top;
    }

    Population population() {
        Population members = task_.empty_population();
        members.serialize(archive_, 0, max_population);
        return members;
    }
    std::size_t count() {
        std::size_t value = 0;
        archive_.count(value, 0, max_variables);
        return value;
    }
    void skip(std::size_t words) {
        for (std::uint64_t ignored = 0; words > 0; --words) archive_.word(ignored);
    }
    void skip_rows(std::size_t width) { skip(count() * width); }

    StateArchive& archive_;
    const Task& task_;
    std::size_t n_;
};

}  // namespace

void Optimizer::read_version_1(std::string_view contents) {
    StateArchive archive(contents, 1);
    serialize_identity(archive);
    start_search();
    std::uint64_t evaluations = 0;
    archive.word(evaluations);
    archive.word(generations_);
    archive.word(generation_start_);
    archive.real(seconds_, 0.0, max_bound);
    std::pair<Population, Population> members;
    if (is_auto_) {
        members = FirstAutoReader(archive, task_).read();
    } else {
        search_->serialize(archive);
    }
    Population batch = task_.empty_population();
    batch.serialize(archive, 0, std::numeric_limits<Index>::max());
    std::size_t told = 0;
    archive.count(told, 0, batch.size() == 0 ? 0 : batch.size() - 1);
    archive.require(is_auto_ || batch.size() == 0 || search_->expects(batch.size()));
    best_.serialize(archive, 0, 1);
    archive.require(told <= evaluations && (best_.size() == 1) == (evaluations > told));
    archive_->serialize(archive);
    serialize(history_, archive);
    archive.real(recorded_progress_);
    serialize_optima(archive);
    archive.require(archive.exhausted());

    // Version 1 used a starting point for each row that it proposed.
    next_start_ =
        std::min<std::uint64_t>(evaluations - told + batch.size(), starting_points_.rows());
    witnessed_ = evaluations;
    gains_.offer(best_, witnessed_);
    ledger_.adopt(std::move(batch), told, evaluations);
    if (is_auto_) continue_from(1, std::move(members.first), std::move(members.second));
}

}  // namespace evodiv
