"""The names of the files in a run's folder."""

MODEL_COPY = "model.toml"
EXPERIMENT_COPY = "experiment.toml"
MANIFEST = "manifest.json"
SUMMARY = "summary.json"
WHOLE_FRONT = "front.npz"
REPEATS = "runs"
LOCK = ".optistrat-lock"
