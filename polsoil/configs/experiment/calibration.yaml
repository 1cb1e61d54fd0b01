# @package _global_
# Known distortions put on a simulated scene, estimated and removed.
experiment:
  _target_: polsoil.evaluate.experiments.calibration.calibration
  distortion: {gain_db: 2, imbalance_db: 1, imbalance_deg: 20, cross_talk_db: -22, faraday_deg: 6}
methods: [network, dubois, oh, shi]
