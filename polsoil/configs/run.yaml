# What simulate, train and evaluate share.
workspace: polsoil-runs  # holds the MLflow store, datasets, models and reports
output: null  # by default, a new place in the workspace
overwrite: false
seed: 0
scheduler: null  # local threads; or synchronous, or a Dask address such as tcp://HOST:8786
tracking:
  uri: null  # by default MLFLOW_TRACKING_URI, or else an SQLite file in the workspace
  experiment: polsoil
  run_name: null

hydra:
  output_subdir: null
  run: {dir: .}
  sweep: {dir: "${workspace}/sweeps/${now:%Y-%m-%d_%H-%M-%S}", subdir: .}
  job: {chdir: false}
  help: {header: "", footer: "Override any key as key=value. --multirun sweeps key=a,b; --cfg job shows the result."}
