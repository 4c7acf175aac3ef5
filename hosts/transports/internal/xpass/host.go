// Package xpass holds the endpoints of ExpressPass, and Aeolus's additions to them.
//
// A sender turns its receiver's credits on with a request and off with a stop. Both
// carry a serial number, so that one that arrives late cannot undo its successor.
//
//	Kind           Echo             Seq
//	CreditRequest  serial           packets to send
//	CreditStop     serial           packets sent
//	Ack            serial           packets delivered
//	Credit         credit's number  the request's serial
//	Data           credit's number  packet
//	Nack           packets missing  the first of them
//
// Aeolus adds Data and Ack with flagUnscheduled, whose Seq is one packet, and
// Probe and ProbeAck, whose Seq is the end of the burst.
package xpass

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

const (
	flagUnscheduled hosts.Flags = 1 << (4 + iota)
	// flagAfresh marks the first Nack of a report of everything that is missing.
	flagAfresh
)

type host struct {
	*Settings
	fastStart  *FastStart // nil for ExpressPass
	nic        *hosts.NIC
	packetTime units.Time
	// bookedUntil is when the link will have sent all the credited and unscheduled packets accepted so far.
	bookedUntil units.Time
	// allowance is Aeolus's threshold, as time on the link.
	allowance units.Time
	waiting   waitingRoom
	crowd     crowd
}

// NewCreditHost starts ExpressPass on a host, or Aeolus if fastStart is set.
func (s *Settings) NewCreditHost(nic *hosts.NIC, fastStart *FastStart) hosts.Host {
	if s.NICLimiter {
		nic.Credits = s.limiter(nic.Full())
	}
	h := &host{Settings: s, fastStart: fastStart, nic: nic, packetTime: nic.Rate.ByteTime() * units.Time(nic.Full())}
	h.crowd = newCrowd(s)
	if fastStart != nil {
		h.allowance = nic.Rate.TimeFor(*fastStart.Threshold)
	}
	return h
}

func (h *host) Sender(c hosts.Conn) hosts.Endpoint   { return newSender(h, c) }
func (h *host) Receiver(c hosts.Conn) hosts.Endpoint { return newReceiver(h, c) }

func (h *host) book(now units.Time) { h.bookedUntil = max(h.bookedUntil, now) + h.packetTime }

// spareAt is when the link has room for an unscheduled packet. Credited data that
// waited behind a burst would leave in a clump, and queue in the switches.
func (h *host) spareAt() units.Time { return max(0, h.bookedUntil-h.allowance) }
