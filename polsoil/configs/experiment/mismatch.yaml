# @package _global_
# Physics that the training did not see. Each entry in turn replaces all of its kind.
experiment:
  _target_: polsoil.evaluate.experiments.mismatch.mismatch
  surface: [spm, tilted-spm, dubois, oh]
  dielectric: [brisco]
  crop: [rice, corn]
cases: 60000
methods: [network, network-one-date, dubois]
