share: 1
layers: []
