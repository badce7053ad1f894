format: 1
model:
  doc: >
    A coupled follower that drives by its leader's reported stopping point, however late or lost the reports are.
    `simulate` puts every run through the monitor of this model.
  parameters:
    b: {unit: m/s^2, role: braking, doc: Common braking rate}
    reaction: {unit: s, doc: Longest time between two decisions}
  variables:
    s: {unit: m, role: front, doc: Front of the follower}
    v: {unit: m/s, role: speed, doc: Its speed}
    a: {unit: m/s^2, doc: Its acceleration}
    r: {unit: m, role: rear, doc: Rear of the leader}
    w: {unit: m/s, doc: Its speed}
    c: {unit: m/s^2, doc: Its acceleration}
    known: {unit: m, doc: The leader's stopping point as last reported}
    known0: {unit: m, doc: The report before that}
    t: {unit: s, doc: Time since the last decision}
  assume: [b > 0, reaction > 0]
  define:
    leader_stop: r + w^2/(2*b)
    # Where the follower stops if it holds its acceleration for `time` first.
    stop_after(time): s + v*time + a*time^2/2 + (v + a*time)^2/(2*b)
    informed: v >= 0 & w >= 0 & s < r & s + v^2/(2*b) < known & known <= leader_stop
  programs:
    receive: known0 := known; known := *; ?known0 <= known & known <= leader_stop;
    follow: a := -b; ++ a := *; ?a >= -b & v + a*reaction >= 0 & stop_after(reaction) < known;
    lead: c := *; ?c >= -b;
    drive: t := 0; {s' = v, v' = a, r' = w, w' = c, t' = 1 & v >= 0 & w >= 0 & t <= reaction}

properties:
  - name: safety
    claim: informed -> [{receive; follow; lead; drive;}* @invariant(informed)] s < r
    with: {b: 0.6, reaction: 0.5}
