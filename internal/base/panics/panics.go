// Package panics carries a panic, as in a transport under development, out of the goroutine that had it.
package panics

import (
	"fmt"
	"runtime/debug"
)

// Catch calls work. If that panics, it returns an error that holds the cause and the stack.
func Catch(work func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	work()
	return nil
}
