"""Problems for small budgets and for noise. `auto` was tuned on none of them."""

import numpy as np

import evodiv as ed

SIZES = (2, 5, 10, 20)


def bbob_problem(function, n_var, instance, label="bbob"):
    """One BBOB function (Hansen et al., 2009), moved so that its least value is 0."""
    import ioh

    original = ioh.get_problem(function, instance=instance, dimension=n_var)
    least = original.optimum.y
    name = f"{label}-f{function:02}-i{instance}-n{n_var:02}"
    return ed.Problem(lambda x: original(x) - least, [(-5, 5)] * n_var, name=name)


def bbob():
    """Each function in two sizes. The sizes and the instances 1 to 5 take turns."""
    return [
        bbob_problem(function, SIZES[(function + turn) % 4], 1 + (function + turn) % 5, label)
        for turn, label in ((0, "first"), (2, "second"))
        for function in range(1, 25)
    ]


def noisy_bbob():
    """Each function in 5 variables, under each kind of noise."""
    return noisy([bbob_problem(function, 5, 1 + function % 5) for function in range(1, 25)])


def noisy(originals):
    kinds = {
        "additive": 1.0,
        "multiplicative": lambda values, rng: values * rng.lognormal(0, 0.3, values.shape),
        "heavy": lambda values, rng: values + rng.standard_cauchy(values.shape),
    }
    return [
        ed.study.Noisy(original, noise, name=f"{kind}-{original.name}")
        for kind, noise in kinds.items()
        for original in originals
    ]


def rate_fit(name, derivative, start, rates, end):
    """Find the logarithms of a differential equation's rates from a perturbed solution."""
    from scipy.integrate import odeint

    times = np.linspace(0, end, 15)
    solved = odeint(derivative, start, times, args=tuple(rates))
    data = solved * np.random.default_rng(1).normal(1, 0.02, solved.shape)

    def misfit(logarithms):
        found = odeint(derivative, start, times, args=tuple(10**logarithms))
        return float(np.sum((found - data) ** 2))

    return ed.Problem(misfit, [(-2, 0.7)] * len(rates), name=name)


def epidemic(state, _time, contact, onset, recovery):
    healthy, exposed, ill = state
    caught = contact * healthy * ill
    return -caught, caught - onset * exposed, onset * exposed - recovery * ill


def drug(state, _time, uptake, inward, outward, clearance, saturation):
    gut, blood, tissue = state
    exchange = inward * blood - outward * tissue
    cleared = clearance * blood / (saturation + abs(blood))
    return -uptake * gut, uptake * gut - exchange - cleared, exchange


def predation(state, _time, birth, hunting, feeding, death):
    prey, hunters = state
    return prey * (birth - hunting * hunters), hunters * (feeding * prey - death)


def regression_tuning(name, make, bounds):
    """Tune a scikit-learn model on its diabetes data (Efron et al., 2004), by held-out error."""
    from sklearn.datasets import load_diabetes

    X, y = load_diabetes(return_X_y=True)
    X, y = X / X.std(axis=0), (y - y.mean()) / y.std()

    def error(logarithms):
        model = make(*10**logarithms).fit(X[:150], y[:150])
        return float(np.mean((model.predict(X[150:]) - y[150:]) ** 2))

    return ed.Problem(error, bounds, name=name)


def real_tasks():
    from sklearn.kernel_ridge import KernelRidge
    from sklearn.svm import SVR

    return [
        rate_fit("task-epidemic", epidemic, (0.99, 0, 0.01), (1.4, 0.4, 0.15), 30),
        rate_fit("task-drug", drug, (3, 0, 0), (1.1, 0.5, 0.2, 0.6, 0.8), 12),
        rate_fit("task-predation", predation, (2, 1), (1.2, 0.8, 0.4, 0.9), 10),
        regression_tuning(
            "task-svr",
            lambda cost, width, tube: SVR(C=cost, gamma=width, epsilon=tube),
            [(-2, 2), (-4, 1), (-3, 0.3)],
        ),
        regression_tuning(
            "task-ridge",
            lambda ridge, width: KernelRidge(alpha=ridge, kernel="rbf", gamma=width),
            [(-4, 2), (-4, 1)],
        ),
    ]
