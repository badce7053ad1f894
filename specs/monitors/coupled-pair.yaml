format: 1
model: ../../models/coupled-pair.yaml
properties:
  - name: safety
    claim: |
      inside(weaker_brakes) ->
        [{supervise(weaker_brakes);}* @invariant(inside(weaker_brakes))] follower.s < leader.rear
    with: {t1: 0.5, t2: 0.7, a1: 1, a2: 0, follower.dec: 1, leader.dec: 1, follower.length: 200, leader.length: 200}
