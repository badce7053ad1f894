format: 1
model: ../models/convoy.yaml
properties:
  - name: no-collision
    claim: spaced -> [{cycle;}* @invariant(spaced)] apart

  - name: waits-and-starts
    doc: A stopped train can stand for a whole cycle while its leader moves off, and then follow.
    claim: |
      car[1].v = 0 & car[2].v > 0 & car[1].late_stop < car[2].rear & A > 0 ->
        <cycle; ?t = eps & car[1].v = 0; cycle;> car[1].v > 0
    with: {n: 2}
