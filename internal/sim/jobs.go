package sim

import (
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

// A stage is the simulation as one host's player sees it.
type stage struct {
	*simulation
	host int32
}

func (s *simulation) startJobs() {
	w := s.setup.Workload
	for i := 0; len(w.Jobs) > 0 && i < len(s.hosts); i++ {
		s.hosts[i].player = w.NewPlayer(i, stage{s, int32(i)})
	}
	s.relay = longestWindow(s.setup.Network)
	for cue := range w.FirstCues() {
		stage{s, cue.Host}.Post(0, cue)
	}
}

// Post implements job.Stage. A cue for another host comes in a later window, as a packet would, since that host may have run this one.
func (s stage) Post(now units.Time, c job.Cue) {
	if c.Host != s.host {
		c.At = max(c.At, now+s.relay)
	}
	s.cues++
	s.hosts[c.Host].player.Take(c)
	s.calendar.add(event{at: c.At, node: c.Host, rank: rankCue})
}

func (s *simulation) runCues(h *hostNode, now units.Time) {
	s.cues--
	s.progressAt = max(s.progressAt, now)
	h.player.Run(now)
}

// Send implements job.Stage.
func (s stage) Send(now units.Time, job int, t job.Task, awaited bool) (willLearn bool) {
	w, stack := s.setup.Workload, s.hosts[t.Host].stack
	f := s.active[w.ID(job, t.Flow)]
	if t.Message == 0 {
		spec, path := w.JobFlow(job, t.Flow)
		spec.Start = now
		f = s.newFlow(spec, path)
		f.ofJob = &jobFlow{job: job, index: t.Flow, wayBack: workload.WayBack(&spec, path)}
	}
	s.recorder.Send(&f.meter, now)
	s.unfinished++
	f.ofJob.message = t.Message
	stack.Send(now, &f.ends[host.Sender])
	if f.awaited = awaited && f.ends[host.Sender].LearnsOfArrival(); f.awaited {
		s.unfinished++
	}
	return f.awaited
}

// Reach implements job.Stage.
func (s stage) Reach(now units.Time, job int) { s.recorder.Reach(job, now) }

// checkAcknowledged looks at an awaited flow whose sender has just had a packet.
func (s *simulation) checkAcknowledged(h *hostNode, f *flow, now units.Time) {
	if f.ends[host.Sender].AllAcknowledged() {
		f.awaited = false
		s.unfinished--
		h.player.Acknowledged(now, f.ofJob.job, f.ofJob.index, f.ofJob.message)
	}
}
