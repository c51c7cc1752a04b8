// The checkpoint format: a magic text, the format version, what the run is, its state, and a
// checksum of all that. Every number is a little-endian 64-bit word; nothing in it is code.

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/driver/history.hpp"
#include "evodiv/driver/optimizer.hpp"

namespace evodiv {
namespace {

constexpr std::string_view checkpoint_magic = "evodiv checkpoint\n";
constexpr std::size_t word_bytes = 8;

/// 64-bit FNV-1a.
std::uint64_t checksum(std::string_view bytes) noexcept {
    std::uint64_t hash = 0xcbf29ce484222325U;
    for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
    return hash;
}

std::uint64_t word_at(std::string_view bytes, std::size_t position) {
    StateArchive reader(bytes.substr(std::min(position, bytes.size())));
    std::uint64_t value = 0;
    reader.word(value);
    return value;
}

std::string encoded_word(std::uint64_t value) {
    StateArchive writer;
    writer.word(value);
    return writer.bytes();
}

std::string_view contents_of(std::string_view bytes) {
    if (bytes.substr(0, checkpoint_magic.size()) != checkpoint_magic) {
        throw std::invalid_argument("it is damaged or not an evodiv checkpoint");
    }
    const std::size_t header = checkpoint_magic.size() + word_bytes;
    const std::size_t end = bytes.size() - word_bytes;
    if (end < header || word_at(bytes, end) != checksum(bytes.substr(0, end))) {
        throw DamagedState("its checksum does not match");
    }
    const std::uint64_t version = word_at(bytes, checkpoint_magic.size());
    if (version == 0 || version > checkpoint_format) {
        throw std::invalid_argument("it has format version " + std::to_string(version) +
                                    ", which needs a newer evodiv");
    }
    return bytes.substr(header, end - header);
}

/// Stored text as it may be quoted in a message, whatever bytes it holds.
std::string quotable(std::string text) {
    text.resize(std::min<std::size_t>(text.size(), 200));
    std::replace_if(text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    return text;
}

/// Writes `ours`; on reading, refuses a checkpoint that has something else there.
void match_text(StateArchive& archive, const std::string& what, const std::string& ours) {
    std::string stored = ours;
    archive.text(stored);
    if (stored == ours) return;
    throw std::invalid_argument("it belongs to another " + what + " (" + quotable(stored) +
                                ", not " + ours + ")");
}

void match_values(StateArchive& archive, const char* what, const std::vector<double>& ours) {
    std::vector<double> stored = ours;
    archive.list(stored, std::numeric_limits<std::size_t>::max());
    if (stored != ours) throw std::invalid_argument(std::string("it belongs to ") + what);
}

std::vector<double> flags_as_values(const std::vector<bool>& flags, std::size_t count) {
    std::vector<double> values(flags.begin(), flags.end());
    values.resize(count);
    return values;
}

/// Only the stored options are compared, so that a later release may add some.
void match_options(StateArchive& archive, const Options& ours) {
    std::size_t count = ours.size();
    archive.count(count, 0, ours.size());
    for (std::size_t position = 0; position < count; ++position) {
        std::string name = ours[position].first;
        archive.text(name);
        const auto own = std::find_if(ours.begin(), ours.end(),
                                      [&](const auto& option) { return option.first == name; });
        archive.require(own != ours.end());
        match_text(archive, "setting of the algorithm", format_options({*own}));
    }
}

}  // namespace

void Optimizer::serialize_identity(StateArchive& archive) {
    const Description& problem = description_;
    const std::size_t n_var = problem.bounds.size();
    match_text(archive, "problem", problem.name);
    match_text(archive, "problem", std::to_string(n_var) + " variables");
    match_text(archive, "problem", std::to_string(problem.n_obj) + " objectives");
    match_text(archive, "problem", problem.constrained ? "constrained" : "unconstrained");
    match_values(archive, "a problem with other bounds", problem.bounds.lower());
    match_values(archive, "a problem with other bounds", problem.bounds.upper());
    match_values(archive, "a problem with other integrality",
                 flags_as_values(problem.integrality, n_var));
    match_values(archive, "a problem with another setting of maximize",
                 flags_as_values(problem.maximize, problem.n_obj));
    match_text(archive, "algorithm", algorithm_->name());
    match_options(archive, algorithm_->options());
    const Span<const double> starts = starting_points_.values();
    match_values(archive, "a run with another x0", {starts.begin(), starts.end()});
    archive.word(task_.budget);
    archive.word(task_.seed);
    if (const auto wanted = settings_.seed.value_or(task_.seed); wanted != task_.seed) {
        throw std::invalid_argument("it belongs to another seed (" + std::to_string(task_.seed) +
                                    ", not " + std::to_string(wanted) + ")");
    }
}

void Optimizer::serialize_run(StateArchive& archive) {
    archive.word(evaluations_);
    archive.word(generations_);
    archive.word(generation_start_);
    archive.real(seconds_, 0.0, max_bound);
    search_->serialize(archive);
    batch_.serialize(archive, 0, std::numeric_limits<Index>::max());
    archive.count(told_, 0, batch_.size() == 0 ? 0 : batch_.size() - 1);
    archive.require(batch_.size() == 0 || search_->expects(batch_.size()));
    best_.serialize(archive, 0, 1);
    archive.require(told_ <= evaluations_ && (best_.size() == 1) == (evaluations_ > told_));
    archive_->serialize(archive);
    serialize(history_, archive);
    archive.real(recorded_progress_);
    serialize_optima(archive);
}

/// This last part is there only if the run looks for optima.
void Optimizer::serialize_optima(StateArchive& archive) {
    const bool wanted = settings_.optima != 0;
    if (archive.loading() && archive.exhausted() == wanted) {
        throw std::invalid_argument(std::string("it belongs to a run ") +
                                    (wanted ? "without" : "with") + " optima");
    }
    if (!wanted) return;
    match_values(archive, "a run with another optima or optima_distance",
                 {static_cast<double>(settings_.optima), settings_.optima_distance});
    optima_.serialize(archive);
}

std::string Optimizer::save() const {
    require_intact();
    // A writing archive only reads the fields that it is shown.
    auto& self = const_cast<Optimizer&>(*this);
    StateArchive writer;
    self.serialize_identity(writer);
    self.serialize_run(writer);
    std::string bytes = std::string(checkpoint_magic) + encoded_word(checkpoint_format);
    bytes += writer.bytes();
    return bytes + encoded_word(checksum(bytes));
}

void Optimizer::restore(std::string_view bytes) {
    Optimizer restored(description_, *algorithm_, settings_);
    try {
        StateArchive reader(contents_of(bytes), word_at(bytes, checkpoint_magic.size()));
        restored.serialize_identity(reader);
        // Sizes were chosen from the first budget, whatever the budget is now.
        restored.search_ = algorithm_->start(restored.task_);
        restored.serialize_run(reader);
        reader.require(reader.exhausted());
    } catch (const DamagedState& error) {
        throw DamagedState(std::string("it is damaged: ") + error.what());
    }
    *this = std::move(restored);
    encoding_.clamp(batch_.variables);
    encoding_.decode(batch_.variables, decoded_);
    clock_origin_ = steady_seconds() - seconds_;
    recorded_progress_ = std::min(recorded_progress_, progress());
    target_met_ = meets_target(best_) || meets_target(search_->solutions());
    update_stop();
}

}  // namespace evodiv
