package sim

import (
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

// A jobFlow says where a flow belongs among the jobs.
type jobFlow struct {
	job, index int
	wayBack    units.Time
	// message is the last that the sender was handed.
	message int
}

func (s *simulation) startJobs() {
	w := s.setup.Workload
	for i := 0; len(w.Jobs) > 0 && i < len(s.hosts); i++ {
		h := &s.hosts[i]
		h.player, h.sending = w.NewPlayer(i, h), map[int]*flow{}
	}
	for cue := range w.FirstCues() {
		s.hosts[cue.Host].Post(0, cue)
	}
}

// soonestCue returns the least time in which a job can affect another host without a packet, up to an epoch.
func (s *simulation) soonestCue() units.Time {
	if slices.ContainsFunc(s.setup.Workload.Jobs, func(j *workload.Job) bool { return j.Relays }) {
		return s.relay
	}
	return epoch
}

// Post implements job.Stage. A cue for another host comes in a later window, as a packet would, since that host may have run this one.
func (h *hostNode) Post(now units.Time, c job.Cue) {
	s := h.shard
	to := &s.sim.hosts[c.Host]
	if to != h {
		c.At = max(c.At, now+s.sim.relay)
		s.checkInTime(c.At, s.calendar.end)
	}
	if to.oweCues(1); to.shard == s {
		s.takeCue(c)
		return
	}
	box := &s.outbox[to.shard.index]
	box.cues, s.firstMail = append(box.cues, c), min(s.firstMail, c.At)
}

func (s *shard) takeCue(c job.Cue) {
	s.sim.hosts[c.Host].player.Take(c)
	s.calendar.add(event{at: c.At, node: c.Host, rank: rankCue})
}

func (h *hostNode) runCues(now units.Time) {
	h.oweCues(-1)
	h.shard.progressAt = max(h.shard.progressAt, now)
	h.player.Run(now)
}

// Send implements job.Stage.
func (h *hostNode) Send(now units.Time, job int, t job.Task, awaited bool) (willLearn bool) {
	s := h.shard.sim
	w := s.setup.Workload
	id := w.ID(job, t.Flow)
	f := h.sending[id]
	if t.Message == 0 {
		spec, path := w.JobFlow(job, t.Flow)
		spec.Start = now
		f = s.newFlow(spec, path)
		f.ofJob = &jobFlow{job: job, index: t.Flow, wayBack: workload.WayBack(&spec, path)}
		h.shard.noteStart(f)
		h.sending[id] = f
	}
	if t.Message == f.spec.Sends-1 {
		delete(h.sending, id)
	}
	h.shard.notes.later(func() { s.recorder.Send(&f.meter, now) })
	s.hosts[f.spec.Dst].oweFlows(1)
	sender := &f.sides[host.Sender]
	f.ofJob.message = t.Message
	h.stack.Send(now, &sender.End)
	if sender.awaited = awaited && sender.LearnsOfArrival(); sender.awaited {
		h.oweFlows(1)
	}
	return sender.awaited
}

// Reach implements job.Stage.
func (h *hostNode) Reach(now units.Time, job int) {
	recorder := h.shard.sim.recorder
	h.shard.notes.later(func() { recorder.Reach(job, now) })
}

// checkAcknowledged looks at an awaited flow whose sender has just had a packet.
func (h *hostNode) checkAcknowledged(f *flow, now units.Time) {
	if sender := &f.sides[host.Sender]; sender.AllAcknowledged() {
		sender.awaited = false
		h.oweFlows(-1)
		h.player.Acknowledged(now, f.ofJob.job, f.ofJob.index, f.ofJob.message)
	}
}
