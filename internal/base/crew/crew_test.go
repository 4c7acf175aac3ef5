package crew

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// The counts are plain variables, so that the race detector also checks what each round sees of the one before.
func TestEveryTaskRunsOnceInEachRound(t *testing.T) {
	for _, shape := range []struct{ size, tasks int }{{1, 3}, {2, 3}, {3, 9}, {8, 9}} {
		counts, round := make([]int, shape.tasks), 0
		c := New(shape.size, shape.tasks, func(task int) {
			if counts[task]++; round%500 == task {
				time.Sleep(2 * patience) // the others fall asleep
			}
		})
		for round = range 2000 {
			if c.Run(); round%500 == 250 {
				time.Sleep(2 * patience)
			}
			for task, count := range counts {
				if count != round+1 {
					t.Fatalf("%+v: task %d has run %d times in %d rounds", shape, task, count, round+1)
				}
			}
		}
		c.Close()
	}
}

func TestAHelpersPanicReachesTheCaller(t *testing.T) {
	begun := make(chan struct{})
	c := New(2, 2, func(task int) {
		if task == 0 {
			<-begun
			return
		}
		close(begun)
		panic("a bug in a transport")
	})
	defer c.Close()
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "a bug in a transport") || !strings.Contains(cause, "crew_test.go") {
			t.Errorf("Run ended with %s", cause)
		}
	}()
	c.Run()
}
