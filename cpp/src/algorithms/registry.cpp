#include "evodiv/algorithms/registry.hpp"

#include "evodiv/algorithms/auto.hpp"
#include "evodiv/algorithms/avsd_moead.hpp"
#include "evodiv/algorithms/cpdea.hpp"
#include "evodiv/algorithms/de.hpp"
#include "evodiv/algorithms/de_edm.hpp"
#include "evodiv/algorithms/demo.hpp"
#include "evodiv/algorithms/ga.hpp"
#include "evodiv/algorithms/gedea.hpp"
#include "evodiv/algorithms/ibea.hpp"
#include "evodiv/algorithms/indicator_emoa.hpp"
#include "evodiv/algorithms/l_shade.hpp"
#include "evodiv/algorithms/moead.hpp"
#include "evodiv/algorithms/nsga_ii.hpp"
#include "evodiv/algorithms/nsga_iii.hpp"
#include "evodiv/algorithms/spea2.hpp"
#include "evodiv/algorithms/umoeas.hpp"
#include "evodiv/algorithms/vsd_moea.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

const std::vector<std::shared_ptr<const Algorithm>>& default_algorithms() {
    static const std::vector<std::shared_ptr<const Algorithm>> defaults{
        std::make_shared<Auto>(),
        // One objective.
        std::make_shared<DeEdm>(),
        std::make_shared<DeEdmII>(),
        std::make_shared<De>(),
        std::make_shared<LShade>(),
        std::make_shared<Jso>(),
        std::make_shared<LShadeEpSin>(),
        std::make_shared<UmoeasII>(),
        std::make_shared<EboCmar>(),
        std::make_shared<Ga>(),
        // Several objectives.
        std::make_shared<VsdMoea>(),
        std::make_shared<NsgaII>(),
        std::make_shared<AvsdMoead>(),
        std::make_shared<VsdSmsEmoa>(),
        std::make_shared<VsdR2Emoa>(),
        std::make_shared<Gedea>(),
        std::make_shared<GedeaII>(),
        std::make_shared<NsgaIII>(),
        std::make_shared<Moead>(),
        std::make_shared<MoeadDe>(),
        std::make_shared<MoeadDra>(),
        std::make_shared<SmsEmoa>(),
        std::make_shared<R2Emoa>(),
        std::make_shared<Spea2>(),
        std::make_shared<Ibea>(),
        std::make_shared<Demo>(),
        std::make_shared<Cpdea>(),
    };
    return defaults;
}

}  // namespace

std::vector<std::string> algorithm_names(std::size_t n_obj) {
    std::vector<std::string> names;
    for (const auto& algorithm : default_algorithms()) {
        if (n_obj == 0 || algorithm->handles(n_obj)) names.push_back(algorithm->name());
    }
    return names;
}

std::unique_ptr<Algorithm> make_algorithm(std::string_view name, const Options& options) {
    return default_algorithms()[find_name("algorithm", name, algorithm_names())]->with(options);
}

}  // namespace evodiv
