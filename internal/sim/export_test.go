package sim

import (
	"slices"
	"time"
)

// Slowed returns simulators that each differ from the usual one in one shortcut.
func Slowed() map[string]Backend {
	return map[string]Backend{
		"a scheduler on every port": {without: shortcuts{noFIFO: true}},
		"egress at dequeue":         {without: shortcuts{noDirect: true}},
		"looking ahead":             {without: shortcuts{asIfLarge: true}},
		"shorter windows":           {without: shortcuts{shorterWindows: 3}},
	}
}

// Restless returns a simulator that moves its nodes between up to the given number of shards after every epoch.
func Restless(cores int) Backend { return Backend{Cores: cores, without: shortcuts{restless: true}} }

// LateClerk returns a simulator whose clerk never finds a free core, and so falls as far behind as it may.
func LateClerk(cores int) Backend {
	hire := func(tasks int, do func(task int)) runners { return shardsOnly{tasks - 1, do} }
	return Backend{Cores: cores, without: shortcuts{crew: hire}}
}

type shardsOnly struct {
	shards int
	do     func(task int)
}

func (shardsOnly) Close() {}

func (r shardsOnly) Run() {
	for shard := range r.shards {
		r.do(shard)
	}
}

// An Imagined machine has a core for each shard. It runs them in turn, and its clock counts only the slowest of each round.
type Imagined struct {
	tasks int
	do    func(task int)
	saved time.Duration
}

// Backend returns a simulator that runs on the machine.
func (m *Imagined) Backend(cores int) Backend {
	hire := func(tasks int, do func(task int)) runners {
		m.tasks, m.do = tasks, do
		return m
	}
	return Backend{Cores: cores, without: shortcuts{crew: hire, clock: m.Now}}
}

func (m *Imagined) Now() time.Time { return time.Now().Add(-m.saved) }
func (m *Imagined) Close()         {}

// Run gives the clerk, whose task is the last, the core that is free first, and allows 2 µs for the cores to meet.
func (m *Imagined) Run() {
	began := time.Now()
	timed := func(task int) time.Duration {
		began := time.Now()
		m.do(task)
		return time.Since(began)
	}
	clerk, shards := timed(m.tasks-1), make([]time.Duration, m.tasks-1)
	for task := range shards {
		shards[task] = timed(task)
	}
	m.saved += time.Since(began) - max(slices.Max(shards), slices.Min(shards)+clerk) - 2*time.Microsecond
}
