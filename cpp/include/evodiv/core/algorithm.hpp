#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "evodiv/core/options.hpp"
#include "evodiv/core/search.hpp"

namespace evodiv {

enum class Objectives { one, several, any };

/// The settings of an algorithm: a plain value that starts searches and holds no run state.
/// Derive from `AlgorithmOf`.
class Algorithm {
public:
    virtual ~Algorithm() = default;

    [[nodiscard]] virtual std::string name() const = 0;
    [[nodiscard]] virtual Objectives objectives() const = 0;
    /// @pre The settings passed `options()`, and the task suits `objectives()`.
    [[nodiscard]] virtual std::unique_ptr<Search> start(const Task& task) const = 0;
    [[nodiscard]] virtual std::unique_ptr<Algorithm> clone() const = 0;

    /// A number that rises with each release in which the same seed and settings give a different
    /// run. Checkpoints and studies record it.
    [[nodiscard]] virtual std::uint64_t revision() const { return 1; }
    /// Whether the search can restore the state that this earlier revision saved. If not, a new
    /// search continues from the points that the checkpoint holds.
    [[nodiscard]] virtual bool restores(std::uint64_t /*earlier_revision*/) const { return true; }

    /// Every setting by name. @throws std::invalid_argument if one is out of range.
    [[nodiscard]] Options options() const;
    /// A copy with some settings changed. @throws std::invalid_argument for a bad name or value.
    [[nodiscard]] std::unique_ptr<Algorithm> with(const Options& changes) const;
    [[nodiscard]] bool handles(std::size_t n_obj) const;

protected:
    /// Registers the name and the limits of each setting with the binder.
    virtual void bind(OptionBinder& /*binder*/) {}
};

template <class Derived, Objectives Handled>
// NOLINTNEXTLINE(bugprone-crtp-constructor-accessibility): abstract, so only a base.
class AlgorithmOf : public Algorithm {
public:
    [[nodiscard]] Objectives objectives() const final { return Handled; }
    [[nodiscard]] std::unique_ptr<Algorithm> clone() const final {
        return std::make_unique<Derived>(static_cast<const Derived&>(*this));
    }
};

}  // namespace evodiv
