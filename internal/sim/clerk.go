package sim

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/units"
)

// The clerk does all that needs one order: it draws the flows, and it alone writes to the recorder.
// It works from the notes of past epochs, and so it can work while the shards run.
type clerk struct {
	sim    *simulation
	source *workload.Source
	// upcoming are the flows that it has made ahead of time.
	upcoming ring.Ring[*flow]
	first    units.Time // when the next flow starts
	inbox    notes
	// backlog is filed, and not yet done. It is one queue, so the recorder hears all in one order however far behind the clerk is.
	backlog ring.Ring[filed]
	rows    int64 // written in this stint
	active  map[int]*flow
	traces  traces
}

// A filed note is a chore, a completion or else a loss.
type filed struct {
	chore func()
	done  completion
	loss  loss
}

// notes are what a shard has for the clerk.
type notes struct {
	// chores may be done in any order that keeps those of one node in theirs. They come before the epoch's rows.
	chores    []func()
	completed []completion
	losses    []loss
	traced    []traced
	doomed    []experiment.Doom
}

type completion struct {
	flow *flow
	host.Message
}

type loss struct {
	flow, message int
	host.Losses
}

func (n *notes) later(chore func()) { n.chores = append(n.chores, chore) }

func (n *notes) empty() bool {
	return len(n.chores)+len(n.completed)+len(n.losses)+len(n.traced)+len(n.doomed) == 0
}

// take empties other into n.
func (n *notes) take(other *notes) {
	n.chores, n.completed = append(n.chores, other.chores...), append(n.completed, other.completed...)
	n.losses, n.traced = append(n.losses, other.losses...), append(n.traced, other.traced...)
	other.clear()
}

func (n *notes) clear() {
	clear(n.chores)
	clear(n.completed)
	*n = notes{n.chores[:0], n.completed[:0], n.losses[:0], n.traced[:0], n.doomed[:0]}
}

// longestBacklog is how far the clerk may fall behind before the shards wait for it.
const longestBacklog = 4096

// file takes in an epoch's notes. Its rows get an order that owes nothing to the order in which nodes ran.
func (c *clerk) file() {
	for _, chore := range c.inbox.chores {
		c.backlog.Push(filed{chore: chore})
	}
	for _, l := range c.inbox.losses {
		c.backlog.Push(filed{loss: l})
	}
	slices.SortFunc(c.inbox.completed, func(a, b completion) int {
		return cmp.Or(cmp.Compare(a.Finish, b.Finish), a.flow.spec.ID-b.flow.spec.ID, a.Index-b.Index)
	})
	for _, done := range c.inbox.completed {
		c.backlog.Push(filed{done: done})
	}
	if len(c.inbox.traced) > 0 {
		traced := slices.Clone(c.inbox.traced)
		c.backlog.Push(filed{chore: func() { c.traces.write(traced) }})
	}
	c.inbox.clear()
	if len(c.sim.shards) == 1 || c.backlog.Len() > longestBacklog {
		c.catchUp()
	}
}

func (c *clerk) catchUp() {
	for c.doOneChore(0) {
	}
}

// doOneChore reports false if there is none. The first is to make the flows that start before the given time.
func (c *clerk) doOneChore(ahead units.Time) bool {
	switch {
	case ahead > 0 && c.source.NextStart() < ahead:
		c.upcoming.Push(c.sim.newFlow(c.source.Next()))
	case c.backlog.Len() > 0:
		c.do(c.backlog.Pop())
	default:
		return false
	}
	return true
}

func (c *clerk) do(note filed) {
	switch {
	case note.chore != nil:
		note.chore()
	case note.done.flow != nil:
		c.finish(note.done)
	default:
		c.sim.recorder.Lose(note.loss.flow, note.loss.message, note.loss.Losses)
	}
}

// nextStart is when the next flow starts, or units.Never after the last.
func (c *clerk) nextStart() units.Time { return c.first }

// nextFlow returns the flow that starts then.
func (c *clerk) nextFlow() (f *flow) {
	if c.upcoming.Len() > 0 {
		f = c.upcoming.Pop()
	} else {
		f = c.sim.newFlow(c.source.Next())
	}
	if c.upcoming.Len() > 0 {
		c.first = (*c.upcoming.Front()).spec.Start
	} else {
		c.first = c.source.NextStart()
	}
	return f
}

func (c *clerk) enter(f *flow) {
	c.active[f.spec.ID] = f
	c.sim.recorder.Enter(&f.meter)
}

func (c *clerk) finish(done completion) {
	c.rows++
	if c.sim.recorder.Finish(&done.flow.meter, done.Message); done.Last {
		c.sim.recorder.Tally(&done.flow.meter)
		delete(c.active, done.flow.spec.ID)
	}
}

func (c *clerk) abandonActive(end units.Time, reason string) {
	for _, id := range slices.Sorted(maps.Keys(c.active)) {
		f := c.active[id]
		receiver := &f.sides[host.Receiver].End
		message, start := receiver.Pending()
		f.meter.Marks = receiver.Marks()
		c.sim.recorder.Tally(&f.meter)
		c.sim.recorder.Abandon(&f.meter, message, start, end, reason)
	}
}
