format: 1
name: coupled-pair
doc: A follower at a relative braking distance behind its leader. Each has its own braking rate.

include:
  - {model: parts/coupled-train.yaml, as: follower, share: [t1, t2, a1, a2]}
  - {model: parts/coupled-train.yaml, as: leader, share: [t1, t2, a1, a2]}

variables:
  t: {unit: s, range: [0, 10], resolution: 0.001, doc: Time since the last decision}

define:
  apart: follower.physical & leader.v >= 0 & follower.s < leader.rear
  same_brakes: follower.dec = leader.dec
  weaker_brakes: min(follower.dec, leader.dec)
  # The coupling authority of equation 22, and as equation 23 prints it, braking from the present speed.
  authorised(rate): follower.safe_stop(rate) < leader.ideal_stop
  as_printed: follower.s + follower.dis(t1, t2) + follower.v^2/(2*follower.dec) < leader.ideal_stop
  inside(rate): apart & follower.worst_stop(rate) < leader.ideal_stop

programs:
  move: follower.act; leader.lead; t := 0; {follower.timed_motion, leader.motion, t' = 1}
  emergency(rate): follower.renew; {move;}* @invariant(inside(rate))
  supervise(rate): if (authorised(rate)) {follower.renew;} move;
