#pragma once

#include <cstddef>
#include <exception>
#include <filesystem>
#include <functional>
#include <optional>
#include <utility>

#include "evodiv/driver/optimizer.hpp"

namespace evodiv {

/// How a run is carried out. Nothing here changes the points that are evaluated.
struct RunControl {
    /// Called after each generation, and after the last evaluation. True stops the run.
    std::function<bool(const Optimizer&)> callback;
    /// Called about ten times a second, even within a generation: for a progress bar. An exception
    /// from here, as from the problem or the callback, ends the run after a last checkpoint.
    std::function<void(const Optimizer&)> monitor;
    /// A file to resume from if it exists, and to keep up to date.
    std::filesystem::path checkpoint;
    /// Seconds between checkpoints; by default a twentieth of the time so far, from 0.25 to 30.
    std::optional<double> checkpoint_interval;
    /// Threads that call the problem at once.
    std::size_t threads = 1;
    /// For a problem that shares out points by itself: among how many workers.
    std::size_t workers = 1;
};

/// What a problem may throw at the driver if it fails with its first rows filled in. The driver
/// keeps those and throws `cause`.
struct PartialEvaluation : std::exception {
    PartialEvaluation(std::size_t rows, std::exception_ptr error)
        : finished(rows), cause(std::move(error)) {}

    std::size_t finished;
    std::exception_ptr cause;
};

/// The one driver loop: asks, evaluates and tells until the optimizer is done.
void drive(Optimizer& optimizer, const Problem& problem, const RunControl& control = {});

}  // namespace evodiv
