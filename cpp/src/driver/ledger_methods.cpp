// Which method made each trial, and how many evaluations each has had.

#include <algorithm>
#include <iterator>
#include <limits>

#include "evodiv/driver/ledger.hpp"

namespace evodiv {

Index Ledger::method_index(std::string_view name) {
    if (name.empty()) return 0;
    Index index = 0;
    while (index < methods_.size() && methods_[index].name != name) ++index;
    if (index == methods_.size()) methods_.push_back({std::string(name)});
    return index;
}

void Ledger::attribute(std::size_t first, std::size_t count, std::string_view method) {
    row_methods_.resize(batch_.size());
    std::fill_n(row_methods_.data() + first, count, method_index(method));
}

std::vector<MethodCount> Ledger::methods() const {
    std::vector<MethodCount> used;
    std::copy_if(methods_.begin(), methods_.end(), std::back_inserter(used),
                 [](const MethodCount& method) { return method.evaluations != 0; });
    return used;
}

void Ledger::serialize_methods(StateArchive& archive) {
    std::size_t count = methods_.size();
    archive.count(count, 1, std::numeric_limits<Index>::max());
    for (std::size_t index = 0; index < count; ++index) {
        if (index == methods_.size()) methods_.emplace_back();
        archive.text(methods_[index].name);
        archive.word(methods_[index].evaluations);
    }
    archive.indices(row_methods_, batch_.size(), count);
    archive.require(row_methods_.size() == batch_.size());
    for (auto& [id, extra] : extras_) {
        std::size_t method = extra.method;
        archive.count(method, 0, count - 1);
        extra.method = static_cast<Index>(method);
    }
    kept_.serialize_methods(archive);
}

}  // namespace evodiv
