// Package job runs flows that wait for each other. A job is a graph of tasks, each of which belongs to one host.
// Every host has a Player, which holds state only for its own tasks that are under way, so a graph need not be in memory.
package job

import (
	"iter"

	"github.com/tinyq/tinyq/units"
)

// A Task begins once it has had all of its cues. It then computes for a time, and acts as its Kind says.
type Task struct {
	Kind Kind
	// Milestone says that the job is not over until this task has ended, even if all of its flows have arrived.
	Milestone bool
	Host      int32
	// Waits is the number of its cues: one for each time that it is a follower or a root.
	Waits int32
	// CPU, from 1, is one of the host's that serves its tasks one at a time. With 0 a task waits for none.
	CPU     int32
	Compute units.Time
	// Flow and Message number what a Send or Mail sends, within the job.
	Flow, Message int
	// Peer is the host that a Send or Mail goes to, or that a Receive takes from.
	Peer int32
	Tag  int64
}

// Kind says what a task does.
type Kind uint8

const (
	// Wait ends at once.
	Wait Kind = iota
	// Send ends at its Peer, when the last byte has arrived.
	Send
	// Mail is a Send that a Receive takes. If its Peer is its own host, it needs no flow.
	Mail
	// Receive ends when it has taken the earliest Mail with its Peer and Tag.
	Receive
	// Turnstile passes each of its cues on to the next of the tasks that follow its end.
	Turnstile
)

// Any is the Peer or Tag of a Receive that takes Mail with any.
const Any = -1

// A Moment is a point in a task's life that others can wait for.
type Moment uint8

// Only a Send or Mail is Acknowledged, which is when its sender learns that it has ended.
const (
	Began Moment = iota
	Ended
	Acknowledged
)

// A Graph describes a job. It never changes, so that hosts may share it.
type Graph interface {
	Task(id int) Task
	// Followers returns the tasks that a moment gives a cue to. It may build the list in spare, which is empty.
	Followers(id int, m Moment, spare []int) []int
	// Roots yields the tasks that get a cue at a fixed time, counted from the job's start.
	Roots() iter.Seq2[int, units.Time]
	// TaskOf returns the task that sends one of a flow's messages.
	TaskOf(flow, message int) int
}
