package job

import (
	"container/heap"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/units"
)

// Longest bounds a job's computation, which keeps every sum of times far from overflow.
const Longest = 100_000 * units.Second

// A Flaw is why a List could never finish.
type Flaw struct {
	Line    int
	Problem string
}

// A rehearsal plays a List on a network in which every flow takes the same short time.
type rehearsal struct {
	*List
	players map[int32]*Player
	cues    cueHeap
	began   []bool
}

// Rehearse returns the first flaw of a List, or nil. Otherwise unreceived holds the lines of the Mail that no Receive takes.
func (l *List) Rehearse() (unreceived []int, flaw *Flaw) {
	r := &rehearsal{List: l, players: map[int32]*Player{}, began: make([]bool, len(l.Tasks))}
	for task, at := range l.Roots() {
		r.Post(0, Cue{At: at, Task: int64(task), Host: l.Tasks[task].Host})
	}
	for len(r.cues) > 0 {
		c := heap.Pop(&r.cues).(Cue)
		if c.At > Longest {
			return nil, &Flaw{l.Lines[c.Task], fmt.Sprintf("the job would still be at this line after %v, which is the limit; check the times' unit", Longest)}
		}
		p := r.player(c.Host)
		if c.News == arriving {
			p.Delivered(c.At, 0, l.Tasks[c.Task].Flow, 0, 0)
		} else {
			p.Take(c)
			p.Run(c.At)
		}
	}
	stuck := make([]bool, len(l.Tasks))
	for id, began := range r.began {
		stuck[id] = !began && l.Tasks[id].Kind != Turnstile
	}
	for _, p := range r.players {
		for _, receive := range p.receives {
			stuck[receive.task] = true
		}
		for _, mail := range p.mail {
			unreceived = append(unreceived, l.Lines[mail.task])
		}
	}
	if first := slices.Index(stuck, true); first >= 0 {
		return nil, r.blame(first, stuck)
	}
	slices.Sort(unreceived)
	return unreceived, nil
}

// arriving stands in for the network.
const arriving = presumed + 1

func (r *rehearsal) player(host int32) *Player {
	if r.players[host] == nil {
		r.players[host] = NewPlayer(int(host), []Graph{r}, r)
	}
	return r.players[host]
}

// Followers notes the tasks that begin.
func (r *rehearsal) Followers(id int, m Moment, spare []int) []int {
	r.began[id] = r.began[id] || m == Began
	return r.List.Followers(id, m, spare)
}

func (r *rehearsal) Post(_ units.Time, c Cue) { heap.Push(&r.cues, c) }
func (r *rehearsal) Reach(units.Time, int)    {}

func (r *rehearsal) Send(now units.Time, _ int, t Task, _ bool) bool {
	r.Post(now, Cue{At: now + units.Microsecond, Task: int64(r.TaskOf(t.Flow, 0)), Host: t.Peer, News: arriving})
	return false
}

// blame walks back from a stuck task, until it finds one that waits for nothing that exists, or comes full circle.
func (r *rehearsal) blame(task int, stuck []bool) *Flaw {
	heldBy := r.holders(stuck)
	var walk []int
	place := map[int]int{}
	for {
		if i, seen := place[task]; seen {
			return r.describeCycle(walk[i:])
		}
		place[task], walk = len(walk), append(walk, task)
		holder := heldBy[task]
		if t := r.Tasks[task]; r.began[task] { // a Receive, which may wait for Mail that is stuck
			receive := envelope{from: t.Peer, tag: t.Tag}
			for id := 0; id < len(r.Tasks) && holder < 0; id++ {
				if m := &r.Tasks[id]; stuck[id] && m.Kind == Mail && m.Peer == t.Host && receive.takes(envelope{from: m.Host, tag: m.Tag}) {
					holder = id
				}
			}
			if holder < 0 {
				return &Flaw{r.Lines[task], "no send is left to match this receive; check its rank and tag"}
			}
		} else if holder < 0 {
			return &Flaw{r.Lines[task], "this waits for something that never happens"}
		}
		task = holder
	}
}

// holders returns for each task the first stuck one that it waits for, or -1.
func (r *rehearsal) holders(stuck []bool) []int {
	heldBy := slices.Repeat([]int{-1}, len(r.Tasks))
	for id := len(r.Tasks) - 1; id >= 0; id-- {
		for m := range r.followers {
			if r.Tasks[id].Kind == Turnstile || stuck[id] && (Moment(m) != Began || !r.began[id]) {
				for _, follower := range r.followers[m][id] {
					heldBy[follower] = id
				}
			}
		}
	}
	return heldBy
}

func (r *rehearsal) describeCycle(cycle []int) *Flaw {
	const shown = 8
	first := r.Lines[cycle[0]]
	if len(cycle) == 1 {
		return &Flaw{first, "this line waits for itself, and so could never start"}
	}
	var lines []string
	for _, task := range cycle[1:min(len(cycle), shown+1)] {
		lines = append(lines, "line "+strconv.Itoa(r.Lines[task]))
	}
	if more := len(cycle) - 1 - shown; more > 0 {
		lines = append(lines, fmt.Sprintf("%d more lines, the last of", more))
	}
	text := strings.Replace(strings.Join(append(lines, "this one"), ", which waits for "), "the last of, which", "the last of which", 1)
	return &Flaw{first, "a cycle: this line waits for " + text + "; none of them could ever finish"}
}
