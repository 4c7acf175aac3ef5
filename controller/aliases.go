// Package controller turns what a switch should do into P4Runtime messages and
// queue settings, as plain data, and installs them.
package controller

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// What a switch should do is described in package switchspec, which documents these types.
//
//nolint:revive // each has its comment there
type (
	Switch       = switchspec.Switch
	Route        = switchspec.Route
	Port         = switchspec.Port
	Step         = switchspec.Step
	CreditMeter  = switchspec.CreditMeter
	PhantomQueue = switchspec.PhantomQueue
	SharedBuffer = switchspec.SharedBuffer
	Target       = switchspec.Target
	Queue        = switchspec.Queue
	Entry        = switchspec.Entry
	Fit          = switchspec.Fit
)

// FitRED is [switchspec.FitRED].
func FitRED(bdp, tmin, tmax units.Bytes, r int) (Fit, error) {
	return switchspec.FitRED(bdp, tmin, tmax, r)
}

// REDSteps is [switchspec.REDSteps].
func REDSteps(tmin, tmax units.Bytes, pmax float64) []Step {
	return switchspec.REDSteps(tmin, tmax, pmax)
}

// LinearSteps is [switchspec.LinearSteps].
func LinearSteps(tmin, tmax units.Bytes, pmax float64) []Step {
	return switchspec.LinearSteps(tmin, tmax, pmax)
}

// IdealSteps is [switchspec.IdealSteps].
func IdealSteps(bdp, offset, buffer units.Bytes, r int) []Step {
	return switchspec.IdealSteps(bdp, offset, buffer, r)
}
