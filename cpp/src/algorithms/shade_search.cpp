#include "evodiv/algorithms/shade_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/differential.hpp"

namespace evodiv {
namespace {

constexpr std::size_t fewest_shade_members = 4;

std::size_t first_shade_size(const ShadeSettings& settings, double usual, std::size_t n_var) {
    const std::size_t most = std::min(max_population, max_population_values / n_var);
    const auto wanted = std::min(static_cast<std::size_t>(std::lround(usual)), most);
    return settings.population.value_or(std::max(wanted, settings.final_population));
}

}  // namespace

void ShadeSettings::bind(OptionBinder& binder) {
    binder.count("population", population, fewest_shade_members, max_population);
    binder.count("final_population", final_population, fewest_shade_members,
                 population.value_or(max_population));
    binder.count("memory_size", memory_size, 1, 1000);
    binder.real("archive_rate", archive_rate, 0.0, 10.0);
    binder.real("best_share", best_share, 0.0, 1.0);
}

ShadeSearch::ShadeSearch(Task task, const ShadeSettings& settings, double default_size, Rules rules,
                         const std::vector<double>& centres)
    : task_(std::move(task)),
      settings_(settings),
      first_size_(first_shade_size(settings, default_size, task_.n_var())),
      random_(task_.seed),
      population_(task_.empty_population()),
      history_(settings.memory_size, centres),
      rules_(rules),
      archive_(task_.n_var()),
      spare_(task_.empty_population()) {}

void ShadeSearch::propose(Population& batch, double progress) {
    if (!started()) {
        sample_uniformly(batch, first_size_, task_.bounds, random_);
        return;
    }
    shrink(progress);
    batch.resize(population_.size());
    history_.begin(population_.size());
    vary(batch.variables, progress);
}

void ShadeSearch::accept(const Population& batch, double /*progress*/) {
    if (started()) {
        select(batch);
    } else {
        population_.assign(batch);
    }
    rank();
}

void ShadeSearch::select(const Population& trials) {
    const std::size_t capacity = archive_capacity();
    for (std::size_t member = 0; member < population_.size(); ++member) {
        const double held = population_.costs(member, 0);
        const double offered = trials.costs(member, 0);
        if (offered > held || (offered == held && rules_ == Rules::strict)) continue;
        if (offered < held) {
            history_.record(member, held, offered);
            if (rules_ == Rules::strict) {
                archive_.append(population_.variables.row(member));
            } else {
                archive_.insert(population_.variables.row(member), capacity, random_);
            }
        }
        population_.replace(member, trials, member);
    }
    archive_.thin(capacity, random_);
    if (history_.has_successes()) adapt();
    history_.forget_successes();
    history_.begin(0);
}

void ShadeSearch::adapt() {
    history_.store(scale_factor,
                   history_.mean(scale_factor).value_or(history_.stored(scale_factor)));
    if (rules_ != Rules::strict || history_.stored(crossover_rate) != SuccessHistory::terminal) {
        history_.store(crossover_rate,
                       history_.mean(crossover_rate).value_or(SuccessHistory::terminal));
    }
    history_.advance();
}

void ShadeSearch::shrink(double progress) {
    const auto lost = static_cast<double>(first_size_ - settings_.final_population) * progress;
    const auto size =
        static_cast<std::size_t>(std::lround(static_cast<double>(first_size_) - lost));
    if (size >= population_.size()) return;
    spare_.assign(population_, order_.subspan(0, size));
    std::swap(spare_, population_);
    rank();
    shrunk_at_ = progress;
    if (rules_ == Rules::strict) archive_.thin(archive_capacity(), random_);
    archive_.truncate(archive_capacity());
}

void ShadeSearch::adopt(Index member, const Population& source, std::size_t row) {
    population_.replace(member, source, row);
    rank();
}

void ShadeSearch::rank() { order_ = sorter_.order(population_.costs.values()); }

std::size_t ShadeSearch::archive_capacity() const noexcept {
    return static_cast<std::size_t>(settings_.archive_rate *
                                    static_cast<double>(population_.size()));
}

std::size_t ShadeSearch::leaders(double share) const noexcept {
    const auto count = std::lround(share * static_cast<double>(population_.size()));
    return std::max<std::size_t>(static_cast<std::size_t>(count), 2);
}

double ShadeSearch::draw_rate(double centre) noexcept {
    return centre < 0.0 ? 0.0 : std::clamp(random_.normal(centre, 0.1), 0.0, 1.0);
}

void ShadeSearch::follow(Index target, Index leader, double pull, Span<double> trial) {
    const Span<const double> used = history_.used(target);
    const double factor = used[scale_factor];
    const double lead = pull * factor;
    const Index first = random_.below_except(population_.size(), target);
    const double* const own = population_.variables.row(target).data();
    const double* const best = population_.variables.row(leader).data();
    const double* const plus = population_.variables.row(first).data();
    const double* const minus = donor(random_.below_except(donors(), target, first));
    binomial_crossover(population_.variables.row(target), trial, used[crossover_rate], task_.bounds,
                       random_, [=](Index variable) {
                           return own[variable] + lead * (best[variable] - own[variable]) +
                                  factor * (plus[variable] - minus[variable]);
                       });
}

bool ShadeSearch::expects(std::size_t batch_size) const {
    if (!started()) return batch_size == first_size_;
    return batch_size == population_.size() && batch_size == history_.trials();
}

void ShadeSearch::serialize(StateArchive& archive) {
    random_.serialize(archive);
    population_.serialize(archive, 0, first_size_);
    archive.require(!started() || population_.size() >= settings_.final_population);
    archive_.serialize(archive, archive_capacity());
    history_.serialize(archive, population_.size());
    archive.real(shrunk_at_, 0.0, 1.0);
    if (archive.loading()) rank();
}

}  // namespace evodiv
