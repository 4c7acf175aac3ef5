// Package crew runs the same few tasks on several cores, round after round, where a round may be too short to wake a thread for.
package crew

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/tinyq/tinyq/internal/base/panics"
)

// A Crew is the goroutine that calls Run, and its helpers. Each begins a round with a task of its own, whose
// state is then still in its cache, and goes on to any that nobody has begun. So none waits for a helper that has no core.
type Crew struct {
	do      func(task int)
	taken   []counter // the last round in which each task was
	round   counter
	done    counter // tasks, in all rounds
	asleep  counter
	closed  atomic.Bool
	panic   atomic.Pointer[error]
	wake    *sync.Cond
	helpers sync.WaitGroup
}

// A counter has a cache line to itself.
type counter struct {
	_ cpu.CacheLinePad
	atomic.Int64
}

// patience is how long a goroutine spins before it sleeps. It outlasts most waits, and is a small part of a time slice.
const patience = 200 * time.Microsecond

// New returns a crew of the given size. Close it when done.
func New(size, tasks int, do func(task int)) *Crew {
	c := &Crew{do: do, taken: make([]counter, tasks), wake: sync.NewCond(new(sync.Mutex))}
	for member := 1; member < size; member++ {
		c.helpers.Go(func() { c.help(member * (tasks / size)) })
	}
	return c
}

// Run does every task once. They see all that came before the call, and the caller sees all that they did.
// If one panics, so does Run, once the others are done.
func (c *Crew) Run() {
	round := c.round.Add(1)
	c.rouse()
	c.work(0, round)
	c.await(&c.done, round*int64(len(c.taken)))
	if cause := c.panic.Load(); cause != nil {
		panic(*cause)
	}
}

// Close ends the helpers.
func (c *Crew) Close() {
	c.closed.Store(true)
	c.round.Add(1)
	c.rouse()
	c.helpers.Wait()
}

func (c *Crew) help(first int) {
	for round := c.await(&c.round, 1); !c.closed.Load(); round = c.await(&c.round, round+1) {
		c.work(first, round)
	}
}

func (c *Crew) work(first int, round int64) {
	for i := range c.taken {
		task := (first + i) % len(c.taken)
		if taken := &c.taken[task]; taken.Load() < round && taken.CompareAndSwap(round-1, round) {
			if c.try(task); c.done.Add(1) == round*int64(len(c.taken)) {
				c.rouse()
				return
			}
		}
	}
}

func (c *Crew) try(task int) {
	if err := panics.Catch(func() { c.do(task) }); err != nil {
		c.panic.Store(new(err))
	}
}

// await returns a counter's value once that is at least the one wanted.
func (c *Crew) await(n *counter, wanted int64) int64 {
	for since := time.Now(); time.Since(since) < patience; runtime.Gosched() {
		for range 2000 {
			if value := n.Load(); value >= wanted {
				return value
			}
		}
	}
	c.wake.L.Lock()
	defer c.wake.L.Unlock()
	c.asleep.Add(1)
	defer c.asleep.Add(-1)
	for n.Load() < wanted {
		c.wake.Wait()
	}
	return n.Load()
}

func (c *Crew) rouse() {
	if c.asleep.Load() > 0 {
		c.wake.L.Lock()
		defer c.wake.L.Unlock()
		c.wake.Broadcast()
	}
}
