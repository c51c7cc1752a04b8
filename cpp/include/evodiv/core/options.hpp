#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace evodiv {

/// The value of a named option; `std::monostate` leaves the choice to the library.
using OptionValue = std::variant<std::monostate, bool, double, std::string, std::vector<double>>;
using Options = std::vector<std::pair<std::string, OptionValue>>;

/// Any number of the enumerators 0 to 63, of which 0 stands for none. One converts to a set.
template <class Enumeration>
class ChoiceSet {
public:
    constexpr ChoiceSet(Enumeration one = {}) noexcept : bits_(bit(one)) {}
    constexpr ChoiceSet(std::initializer_list<Enumeration> several) noexcept {
        for (const Enumeration one : several) insert(one);
    }

    constexpr void insert(Enumeration one) noexcept { bits_ |= bit(one); }
    [[nodiscard]] constexpr bool contains(Enumeration one) const noexcept {
        return (bits_ & bit(one)) != 0;
    }
    friend constexpr bool operator==(ChoiceSet one, ChoiceSet other) noexcept {
        return one.bits_ == other.bits_;
    }
    friend constexpr bool operator!=(ChoiceSet one, ChoiceSet other) noexcept {
        return one.bits_ != other.bits_;
    }

private:
    friend class OptionBinder;

    static constexpr std::uint64_t bit(Enumeration one) noexcept {
        return (std::uint64_t{1} << static_cast<unsigned>(one)) & ~std::uint64_t{1};
    }

    std::uint64_t bits_ = 0;
};

/// Connects the fields of a settings object to their names and limits.
///
/// One pass over the fields overwrites those that are `given`, checks every one, and lists them.
/// Each method throws std::invalid_argument naming the option and the offending value.
class OptionBinder {
public:
    /// @param owner Names the algorithm or problem in messages.
    OptionBinder(std::string owner, Options given)
        : owner_(std::move(owner)), given_(std::move(given)) {}

    void flag(const char* name, bool& field);
    void real(const char* name, double& field, double lowest, double highest);
    void real(const char* name, std::optional<double>& field, double lowest, double highest);
    /// An option that is either a number or `word`. The word sets `worded` and leaves `field` as it
    /// is.
    void real_or_word(const char* name, double& field, double lowest, double highest,
                      const char* word, bool& worded);
    void count(const char* name, std::size_t& field, std::size_t lowest, std::size_t highest);
    void count(const char* name, std::optional<std::size_t>& field, std::size_t lowest,
               std::size_t highest);
    /// Finite numbers; an empty list is listed as unset.
    void reals(const char* name, std::vector<double>& field);
    /// An empty text is listed as unset.
    void text(const char* name, std::string& field);

    /// @param labels The names of the enumerators, in their order.
    template <class Enumeration>
    void choice(const char* name, Enumeration& field, const std::vector<std::string>& labels) {
        field = static_cast<Enumeration>(choose(name, static_cast<std::size_t>(field), labels));
    }
    /// Names parted by commas. They are listed in the order of `labels`, or as its first if none.
    template <class Enumeration>
    void choice(const char* name, ChoiceSet<Enumeration>& field,
                const std::vector<std::string>& labels) {
        choose_several(name, field.bits_, labels);
    }

    /// All options with their values.
    /// @throws std::invalid_argument if a given option is unknown, suggesting the nearest name.
    [[nodiscard]] Options finish() const;

private:
    [[nodiscard]] const OptionValue* given(std::string_view name) const;
    template <class T>
    bool read(const char* name, T& field, const char* kind) const;
    template <class T>
    bool is_unset(const char* name, std::optional<T>& field);
    std::size_t choose(const char* name, std::size_t current,
                       const std::vector<std::string>& labels);
    void choose_several(const char* name, std::uint64_t& bits,
                        const std::vector<std::string>& labels);
    [[nodiscard]] std::string label(const char* name) const;

    std::string owner_;
    Options given_;
    Options bound_;
};

/// Options as one line, such as "population=100, itv=0.4", with every digit that matters.
[[nodiscard]] std::string format_options(const Options& options);

}  // namespace evodiv
