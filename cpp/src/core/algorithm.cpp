#include "evodiv/core/algorithm.hpp"

namespace evodiv {

Options Algorithm::options() const {
    OptionBinder binder(name(), {});
    clone()->bind(binder);
    return binder.finish();
}

std::unique_ptr<Algorithm> Algorithm::with(const Options& changes) const {
    auto changed = clone();
    OptionBinder binder(name(), changes);
    changed->bind(binder);
    (void)binder.finish();
    return changed;
}

bool Algorithm::handles(std::size_t n_obj) const {
    return objectives() == Objectives::any || (objectives() == Objectives::one) == (n_obj == 1);
}

}  // namespace evodiv
