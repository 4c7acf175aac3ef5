package job

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// A Cue tells a host something about one task. All of its fields have a fixed size, so that it can be written as it is.
type Cue struct {
	At        units.Time
	Task      int64
	Job, Host int32
	News      News
}

// News is what a Cue says.
type News uint8

const (
	// Go counts towards the task's Waits.
	Go News = iota
	computed
	delivered
	acknowledged
	// presumed says that an ACK could have returned by now.
	presumed
)

// A Stage is the backend around a Player.
type Stage interface {
	// Post hands a cue to the Take of its host's Player, which may be this one, and has that Run when the cue is due.
	Post(now units.Time, c Cue)
	// Send hands a task's message to the host's stack. If awaited, it reports
	// whether the sender will learn of its arrival, and so call Acknowledged.
	Send(now units.Time, job int, t Task, awaited bool) (willLearn bool)
	// Reach is told of the end of each Milestone.
	Reach(now units.Time, job int)
}

// A Player runs one host's tasks. It takes cues in an order of their own, so that the order in which they were posted changes nothing.
type Player struct {
	host   int32
	graphs []Graph
	stage  Stage

	cues   cueHeap
	counts map[taskKey]int32
	// deaf holds the awaited messages whose transport does not tell its sender that they have arrived.
	deaf map[taskKey]bool
	// busy says until when each CPU is.
	busy map[cpuKey]units.Time
	// mail has arrived, and receives are waiting. Both are in order of time.
	mail, receives []envelope
	spare          []int
}

type taskKey struct {
	job  int32
	task int64
}

type cpuKey struct{ job, cpu int32 }

type envelope struct {
	taskKey
	from int32
	tag  int64
}

func (receive envelope) takes(mail envelope) bool {
	return receive.job == mail.job && (receive.from == Any || receive.from == mail.from) && (receive.tag == Any || receive.tag == mail.tag)
}

// NewPlayer returns a host's player. A job's number is its index in graphs.
func NewPlayer(host int, graphs []Graph, stage Stage) *Player {
	return &Player{
		host: int32(host), graphs: graphs, stage: stage, spare: make([]int, 0, 4),
		counts: map[taskKey]int32{}, deaf: map[taskKey]bool{}, busy: map[cpuKey]units.Time{},
	}
}

// Take keeps a cue until it is due.
func (p *Player) Take(c Cue) { heap.Push(&p.cues, c) }

// Due returns when Run next has work, or units.Never.
func (p *Player) Due() units.Time {
	if len(p.cues) == 0 {
		return units.Never
	}
	return p.cues[0].At
}

// Delivered is told that a message has arrived whole at this host, and how long an ACK takes back through empty queues.
// Like Acknowledged it only posts cues, and so a stack's observer may call it.
func (p *Player) Delivered(now units.Time, job, flow, message int, wayBack units.Time) {
	g := p.graphs[job]
	id := g.TaskOf(flow, message)
	t := g.Task(id)
	if t.Kind == Mail || len(g.Followers(id, Ended, p.spare)) > 0 {
		p.stage.Post(now, Cue{now, int64(id), int32(job), p.host, delivered})
	}
	if len(g.Followers(id, Acknowledged, p.spare)) > 0 {
		p.stage.Post(now, Cue{now + wayBack, int64(id), int32(job), t.Host, presumed})
	}
}

// Acknowledged is told that this host has had the last ACK of an awaited message.
func (p *Player) Acknowledged(now units.Time, job, flow, message int) {
	p.stage.Post(now, Cue{now, int64(p.graphs[job].TaskOf(flow, message)), int32(job), p.host, acknowledged})
}

// Run acts on the cues that are due.
func (p *Player) Run(now units.Time) {
	for p.Due() <= now {
		c := heap.Pop(&p.cues).(Cue)
		key := taskKey{c.Job, c.Task}
		switch t := p.graphs[c.Job].Task(int(c.Task)); c.News {
		case Go:
			p.count(now, key, t)
		case computed:
			p.act(now, key, t)
		case delivered:
			p.deliver(now, key, t)
		case acknowledged:
			p.announce(now, now, key, Acknowledged)
		case presumed:
			if p.deaf[key] {
				delete(p.deaf, key)
				p.announce(now, now, key, Acknowledged)
			}
		}
	}
}

func (p *Player) count(now units.Time, key taskKey, t Task) {
	earlier := p.counts[key]
	if earlier+1 < t.Waits {
		p.counts[key] = earlier + 1
	} else {
		delete(p.counts, key)
	}
	if t.Kind == Turnstile {
		if line := p.followers(key, Ended); int(earlier) < len(line) {
			p.cue(now, now, key.job, line[earlier])
		}
		return
	}
	if earlier+1 < t.Waits {
		return
	}
	begin := now
	if cpu := (cpuKey{key.job, t.CPU}); t.CPU > 0 {
		begin = max(now, p.busy[cpu])
		p.busy[cpu] = begin + t.Compute
	}
	p.announce(now, begin, key, Began)
	if end := begin + t.Compute; end > now {
		p.stage.Post(now, Cue{end, key.task, key.job, p.host, computed})
	} else {
		p.act(now, key, t)
	}
}

func (p *Player) act(now units.Time, key taskKey, t Task) {
	switch {
	case t.Kind == Wait:
		p.end(now, key, t)
	case t.Kind == Receive:
		receive := envelope{key, t.Peer, t.Tag}
		if i := slices.IndexFunc(p.mail, receive.takes); i >= 0 {
			p.mail = slices.Delete(p.mail, i, i+1)
			p.end(now, key, t)
		} else {
			p.receives = append(p.receives, receive)
		}
	case t.Peer == p.host:
		p.deliver(now, key, t)
		p.announce(now, now, key, Acknowledged)
	default:
		awaited := len(p.followers(key, Acknowledged)) > 0
		if willLearn := p.stage.Send(now, int(key.job), t, awaited); awaited && !willLearn {
			p.deaf[key] = true
		}
	}
}

func (p *Player) deliver(now units.Time, key taskKey, t Task) {
	if p.end(now, key, t); t.Kind != Mail {
		return
	}
	mail := envelope{key, t.Host, t.Tag}
	if i := slices.IndexFunc(p.receives, func(receive envelope) bool { return receive.takes(mail) }); i >= 0 {
		taker := p.receives[i].taskKey
		p.receives = slices.Delete(p.receives, i, i+1)
		p.end(now, taker, p.graphs[taker.job].Task(int(taker.task)))
	} else {
		p.mail = append(p.mail, mail)
	}
}

func (p *Player) end(now units.Time, key taskKey, t Task) {
	if t.Milestone {
		p.stage.Reach(now, int(key.job))
	}
	p.announce(now, now, key, Ended)
}

func (p *Player) followers(key taskKey, m Moment) []int {
	return p.graphs[key.job].Followers(int(key.task), m, p.spare)
}

// announce cues the tasks that wait for a moment, which comes at the given time.
func (p *Player) announce(now, at units.Time, key taskKey, m Moment) {
	for _, follower := range p.followers(key, m) {
		p.cue(now, at, key.job, follower)
	}
}

func (p *Player) cue(now, at units.Time, job int32, task int) {
	if c := (Cue{at, int64(task), job, p.graphs[job].Task(task).Host, Go}); c.Host == p.host && at == now {
		p.Take(c) // Run is still at work
	} else {
		p.stage.Post(now, c)
	}
}

type cueHeap []Cue

func (h cueHeap) Len() int      { return len(h) }
func (h cueHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *cueHeap) Push(c any)   { *h = append(*h, c.(Cue)) }

func (h cueHeap) Less(i, j int) bool {
	a, b := &h[i], &h[j]
	return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Job, b.Job), cmp.Compare(a.Task, b.Task), cmp.Compare(a.News, b.News)) < 0
}

func (h *cueHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
