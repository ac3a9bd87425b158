# Scenarios of the study harness, by section. `pairs` is the number of replicates.
# The formula for the tail was fixed on level sets and discs in 2D before the held-out ones were run.
tails:
  5 discs, 50²: {pairs: 100000, shape: [50, 50], objects: {count: 5}}
  20 discs, 50²: {pairs: 100000, shape: [50, 50], objects: {count: 20}}
  level sets α = 8, 50²: {pairs: 100000, shape: [50, 50], level_sets: {rho0: 0}}
  level sets α = 5 and 20, τ = 2 and 1, 128²:
    {pairs: 40000, shape: [128, 128], level_sets: {rho0: 0, scale: 5, scale_b: 20, tau: [2, 1]}}
held_out:
  12 rods, 64²: {pairs: 30000, shape: [64, 64], objects: {count: 12, radius: 1.2, length: 14}}
  20 long rods, 128²: {pairs: 20000, shape: [128, 128], objects: {count: 20, radius: 1, length: 40}}
  6 clusters of 8, 96²:
    {pairs: 30000, shape: [96, 96], objects: {count: 6, members: 8, spread: 4}}
  8 loose clusters of 15, 160²:
    {pairs: 20000, shape: [160, 160], objects: {count: 8, members: 15, spread: 8, radius: 1.5}}
  4 and 80 discs, 64²: {pairs: 30000, shape: [64, 64], objects: {count: [4, 80]}}
  discs covering 66%, 64²: {pairs: 20000, shape: [64, 64], objects: {count: 155, radius: 3}}
  discs covering 50% and 6%, 64²:
    {pairs: 20000, shape: [64, 64], objects: {count: [100, 20], radius: [3, 2]}}
  level sets covering 84% and 16%, 96²:
    {pairs: 30000, shape: [96, 96], level_sets: {rho0: 0, scale: 6, tau: [-1, 1]}}
  40 discs, irregular region, 80²:
    {pairs: 30000, shape: [80, 80], region: irregular, objects: {count: 40}}
  level sets α = 6, irregular region, 96²:
    {pairs: 20000, shape: [96, 96], region: irregular, level_sets: {rho0: 0, scale: 6}}
  15 balls, 10×50²: {pairs: 20000, shape: [10, 50, 50], objects: {count: 15, radius: 2.5}}
  level sets α = 2×5×5, τ = 1.5, 12×48²:
    {pairs: 20000, shape: [12, 48, 48], level_sets: {rho0: 0, scale: [2, 5, 5], tau: 1.5}}
power:
  α = 8: {pairs: 2000, shape: [250, 250], level_sets: {scale: 8}}
  α = 20: {pairs: 2000, shape: [250, 250], level_sets: {scale: 20}}
  α = 50: {pairs: 2000, shape: [250, 250], level_sets: {scale: 50}}
