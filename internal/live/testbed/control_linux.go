package testbed

import (
	"cmp"
	"context"
	"encoding/json"
	"net"
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
)

// line carries statuses and answers.
type line struct {
	conn *net.UDPConn
	// letters is closed by close.
	letters chan letter
}

type letter struct {
	Status *status `json:"status,omitempty"`
	Answer *answer `json:"answer,omitempty"`
	from   netip.AddrPort
	at     time.Time
}

func openLine(ctx context.Context, address netip.Addr, device string) (*line, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		return cmp.Or(raw.Control(func(fd uintptr) {
			// As an ACK that can be marked, it gets through a congested switch.
			err = unix.SetsockoptInt(int(fd), unix.SOL_IP, unix.IP_TOS, int(wire.TOS(&hosts.Packet{Class: hosts.ClassAck, ECN: hosts.ECT})))
			if device != "" {
				err = cmp.Or(err, unix.BindToDevice(int(fd), device))
			}
		}), err)
	}}
	conn, err := config.ListenPacket(ctx, "udp4", netip.AddrPortFrom(address, meetingPort).String())
	if err != nil {
		return nil, err
	}
	l := &line{conn: conn.(*net.UDPConn), letters: make(chan letter, 64)}
	go l.read()
	return l, nil
}

func (l *line) read() {
	defer close(l.letters)
	for buffer := make([]byte, wire.MaxFrame); ; {
		n, from, err := l.conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if got := (letter{from: from, at: time.Now()}); json.Unmarshal(buffer[:n], &got) == nil {
			l.letters <- got
		}
	}
}

func (l *line) send(to netip.AddrPort, what letter) error {
	text, err := json.Marshal(what)
	if err == nil {
		_, err = l.conn.WriteToUDPAddrPort(text, to)
	}
	return err
}

func (l *line) close() {
	_ = l.conn.Close()
	for range l.letters { //nolint:revive // frees the reader
	}
}
