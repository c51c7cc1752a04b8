#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "conversion.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/menu/listing.hpp"
#include "evodiv/menu/memetic.hpp"
#include "evodiv/menu/sequencer.hpp"

namespace evodiv::bindings {
namespace {

using MenuDishRow = std::tuple<std::vector<double>, double, std::vector<int>, bool, int>;
using MenuMealRow = std::tuple<std::vector<int>, int, int>;
using MenuLimitRow = std::tuple<double, double, double>;
using MenuQuotaRow = std::tuple<std::vector<std::pair<int, double>>, std::vector<int>,
                                std::vector<MenuLimitRow>, std::uint64_t>;
using MenuPairingRow = std::tuple<std::vector<int>, std::vector<int>, bool>;
using MenuModel = std::shared_ptr<menu::Model>;

std::vector<menu::Limit> menu_limits(const std::vector<MenuLimitRow>& rows) {
    std::vector<menu::Limit> limits;
    limits.reserve(rows.size());
    for (const auto& [low, high, scale] : rows) limits.push_back({low, high, scale});
    return limits;
}

// A reference plan makes the number of changes the objective.
MenuModel make_menu_model(int days, bool cost, const std::vector<MenuDishRow>& dishes,
                          const std::vector<MenuMealRow>& meals,
                          const std::vector<MenuLimitRow>& daily,
                          const std::vector<MenuLimitRow>& overall, menu::Plan pins, int min_gap,
                          int max_same_day, const std::vector<MenuQuotaRow>& quotas,
                          const std::vector<MenuPairingRow>& pairings, menu::Plan reference) {
    menu::Specification specification;
    specification.days = days;
    specification.objective = cost ? menu::Objective::cost : menu::Objective::repetition;
    for (const auto& [amounts, price, categories, favourite, max_servings] : dishes) {
        specification.dishes.push_back({amounts, price, categories, favourite, max_servings});
    }
    for (const auto& [choices, options, priority] : meals) {
        specification.meals.push_back({choices, options, priority});
    }
    specification.daily_limits = menu_limits(daily);
    specification.overall_limits = menu_limits(overall);
    for (const auto& [weights, period_of_day, periods, slots] : quotas) {
        specification.quotas.push_back({weights, period_of_day, menu_limits(periods), slots});
    }
    for (const auto& [first, second, apart] : pairings) {
        specification.pairings.push_back({first, second, apart});
    }
    if (!reference.empty()) specification.objective = menu::Objective::changes;
    specification.reference = std::move(reference);
    specification.pins = std::move(pins);
    specification.min_gap = min_gap;
    specification.max_same_day = max_same_day;
    return std::make_shared<menu::Model>(std::move(specification));
}

/// Keeps a solver's model alive, and lets one thread at a time at the solver.
class MenuSearch {
public:
    template <class Kind, class... Arguments>
    static std::unique_ptr<MenuSearch> of(const MenuModel& model, const Arguments&... arguments) {
        const py::gil_scoped_release released;
        auto search = std::make_unique<MenuSearch>();
        search->model_ = model;
        search->solver_ = std::make_unique<Kind>(*model, arguments...);
        return search;
    }

    menu::Score step(double progress) {
        require_within("progress", progress, 0.0, 1.0);
        const std::scoped_lock lock(mutex_);
        solver_->step(progress);
        return solver_->best().score;
    }

    menu::Plan best() {
        const std::scoped_lock lock(mutex_);
        return solver_->best().plan;
    }

private:
    MenuModel model_;
    std::unique_ptr<menu::Solver> solver_;
    std::mutex mutex_;
};

void register_menu_model(py::module_& module) {
    using WithoutGil = py::call_guard<py::gil_scoped_release>;
    module.attr("max_days") = menu::Model::max_days;
    module.attr("max_slots") = menu::Model::max_slots;
    py::classh<menu::Score>(module, "Score")
        .def_readonly("daily", &menu::Score::daily)
        .def_readonly("broken_rules", &menu::Score::broken_rules)
        .def_readonly("overall", &menu::Score::overall)
        .def_readonly("objective", &menu::Score::objective)
        .def_property_readonly("feasible", &menu::Score::feasible)
        .def("better_than", &menu::better, py::arg("other"));
    py::classh<menu::Model>(module, "Model")
        .def(py::init(&make_menu_model), py::arg("days"), py::arg("cost"), py::arg("dishes"),
             py::arg("meals"), py::arg("daily"), py::arg("overall"), py::arg("pins"),
             py::arg("min_gap"), py::arg("max_same_day"), py::arg("quotas") = py::tuple(),
             py::arg("pairings") = py::tuple(), py::arg("reference") = py::tuple())
        .def(
            "list_days",
            [](const menu::Model& model, std::size_t max_days, std::int64_t max_work) {
                require_count("max_days", max_days, 0, 1'000'000);
                menu::DayList list = menu::list_days(model, max_days, max_work);
                return std::make_pair(std::move(list.dishes), list.complete);
            },
            py::arg("max_days"), py::arg("max_work"), WithoutGil())
        .def("evaluate", &menu::evaluate, py::arg("plan"), WithoutGil())
        .def(
            "fitness",
            [](const menu::Model& model, menu::Score score) {
                score.broken_rules = 0;  // the published fitness knows only the limits
                return score.fitness(model.specification().objective);
            },
            py::arg("score"));
}

}  // namespace

void register_menu(py::module_& parent) {
    py::module_ module = parent.def_submodule("menu");
    register_menu_model(module);
    module.attr("replacement_names") = strategy_names();
    py::classh<MenuSearch>(module, "Search")
        .def("step", &MenuSearch::step, py::arg("progress"),
             py::call_guard<py::gil_scoped_release>())
        .def("best", &MenuSearch::best, py::call_guard<py::gil_scoped_release>());
    module.def(
        "annealing",
        [](const MenuModel& model, const std::vector<int>& days, const menu::Plan& start,
           std::uint64_t seed, bool reorder) {
            using Moves = menu::Annealing::Moves;
            return MenuSearch::of<menu::Annealing>(model, days, start, seed,
                                                   reorder ? Moves::reorder : Moves::all);
        },
        py::arg("model").none(false), py::arg("days"), py::arg("start"), py::arg("seed"),
        py::arg("reorder") = false);
    module.def("sequencer",
               &MenuSearch::of<menu::Sequencer, std::vector<int>, menu::Plan, std::uint64_t>,
               py::arg("model").none(false), py::arg("days"), py::arg("start"), py::arg("seed"));
    module.def(
        "memetic",
        [](const MenuModel& model, std::size_t population, bool uniform, double crossover_rate,
           const std::string& replacement, double itv, std::uint64_t seed) {
            const auto strategy =
                static_cast<Strategy>(find_name("replacement", replacement, strategy_names()));
            const menu::MemeticSettings settings{
                population,
                uniform ? menu::Crossover::uniform : menu::Crossover::similarity,
                crossover_rate,
                {strategy},
                itv};
            return MenuSearch::of<menu::Memetic>(model, settings, seed);
        },
        py::arg("model").none(false), py::arg("population"), py::arg("uniform"),
        py::arg("crossover_rate"), py::arg("replacement"), py::arg("itv"), py::arg("seed"));
}

}  // namespace evodiv::bindings
