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

// controlSocket is the UDP socket that carries statuses and answers.
type controlSocket struct {
	conn *net.UDPConn
	// messages is closed by close.
	messages chan message
}

type message struct {
	Status *status `json:"status,omitempty"`
	Answer *answer `json:"answer,omitempty"`
	from   netip.AddrPort
	at     time.Time
}

func openControlSocket(ctx context.Context, address netip.Addr, device string) (*controlSocket, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		return cmp.Or(raw.Control(func(fd uintptr) {
			// Control messages are sent as ECN-capable ACKs, so that a congested switch does not drop them.
			err = unix.SetsockoptInt(int(fd), unix.SOL_IP, unix.IP_TOS, int(wire.TOS(&hosts.Packet{Class: hosts.ClassAck, ECN: hosts.ECT})))
			if err == nil && device != "" {
				err = unix.BindToDevice(int(fd), device)
			}
		}), err)
	}}
	conn, err := config.ListenPacket(ctx, "udp4", netip.AddrPortFrom(address, controlPort).String())
	if err != nil {
		return nil, err
	}
	l := &controlSocket{conn: conn.(*net.UDPConn), messages: make(chan message, 64)}
	go l.read()
	return l, nil
}

func (l *controlSocket) read() {
	defer close(l.messages)
	for buffer := make([]byte, wire.MaxFrame); ; {
		n, from, err := l.conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if got := (message{from: from, at: time.Now()}); json.Unmarshal(buffer[:n], &got) == nil {
			l.messages <- got
		}
	}
}

func (l *controlSocket) send(to netip.AddrPort, what message) error {
	text, err := json.Marshal(what)
	if err == nil {
		_, err = l.conn.WriteToUDPAddrPort(text, to)
	}
	return err
}

func (l *controlSocket) close() {
	_ = l.conn.Close()
	for range l.messages { //nolint:revive // frees the reader
	}
}
