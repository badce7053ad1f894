format: 1
model: ../../models/etcs-disturbed.yaml
properties:
  - name: safety
    claim: physical & robust -> [{disturbed_cycle;}* @invariant(physical & robust)] safe
    with: {b: 0.7, A: 0.5, eps: 0.5, l: 0.1, u: 0.1}
