package job

import (
	"iter"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// A List is a Graph that is held in memory, as one from a file is. Each of its flows has one message.
type List struct {
	Tasks []Task
	// Lines say where each task stands in its file.
	Lines []int

	followers [Acknowledged + 1]map[int][]int
	roots     []root
	senders   []int // the task of each flow
}

type root struct {
	task int
	at   units.Time
}

// Add appends a task and returns its id. It numbers the flows in the order in which their tasks are added.
func (l *List) Add(t Task, line int) int {
	if (t.Kind == Send || t.Kind == Mail) && t.Peer != t.Host {
		t.Flow, l.senders = len(l.senders), append(l.senders, len(l.Tasks))
	}
	l.Tasks, l.Lines = append(l.Tasks, t), append(l.Lines, line)
	return len(l.Tasks) - 1
}

// Follow makes a task wait for a moment of an earlier one.
func (l *List) Follow(task, earlier int, m Moment) {
	if l.followers[m] == nil {
		l.followers[m] = map[int][]int{}
	}
	l.followers[m][earlier] = append(l.followers[m][earlier], task)
	l.Tasks[task].Waits++
}

// Root makes a task wait for a time.
func (l *List) Root(task int, at units.Time) {
	l.roots = append(l.roots, root{task, at})
	l.Tasks[task].Waits++
}

// Relays reports whether any task waits for a moment that comes at another host.
func (l *List) Relays() bool {
	for m, followers := range l.followers {
		for earlier, tasks := range followers {
			t := &l.Tasks[earlier]
			place := t.Host
			if Moment(m) == Ended && (t.Kind == Send || t.Kind == Mail) {
				place = t.Peer
			}
			if slices.ContainsFunc(tasks, func(task int) bool { return l.Tasks[task].Host != place }) {
				return true
			}
		}
	}
	return false
}

// Task implements Graph.
func (l *List) Task(id int) Task { return l.Tasks[id] }

// Followers implements Graph.
func (l *List) Followers(id int, m Moment, _ []int) []int { return l.followers[m][id] }

// TaskOf implements Graph.
func (l *List) TaskOf(flow, _ int) int { return l.senders[flow] }

// Roots implements Graph.
func (l *List) Roots() iter.Seq2[int, units.Time] {
	return func(yield func(int, units.Time) bool) {
		for _, r := range l.roots {
			if !yield(r.task, r.at) {
				return
			}
		}
	}
}
