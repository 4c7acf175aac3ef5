//go:build !linux

package testbed

import (
	"context"
	"errors"
)

// Run needs Linux.
func (h *Host) Run(context.Context) (*Account, error) {
	return nil, errors.New("a host on a real interface needs Linux")
}
