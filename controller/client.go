package controller

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/antoninbas/p4runtime-go-client/pkg/client"
	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
)

const (
	// answerTimeout bounds the wait for a switch's first answer.
	answerTimeout = 10 * time.Second
	// closeTimeout bounds the wait for a switch to let its controller go.
	closeTimeout = time.Second
	// maxMessage is what BMv2 accepts. It answers a whole Read in one message.
	maxMessage = 256 << 20
)

// Device says where a running switch is.
type Device struct {
	Address string // of its P4Runtime server: HOST:PORT or unix:PATH
	ID      uint64 // P4Runtime's device id
	// Thrift is the HOST:PORT of BMv2's Thrift server, which sets its queues. Other switches have none.
	Thrift string
	// ElectionID is 1 if zero, the lowest, so that a controller already at work stays primary.
	ElectionID uint64
	// TLS, if set, secures P4Runtime. BMv2's Thrift has no TLS.
	TLS *tls.Config
}

// Client is the primary controller of one switch.
type Client struct {
	device   Device
	election *p4v1.Uint128
	conn     *grpc.ClientConn
	runtime  *client.Client
	// session ends, with its cause, when the client is no longer primary.
	session context.Context
	end     context.CancelCauseFunc
	// stream is set once the client is primary.
	stream  atomic.Pointer[watchedStream]
	closing atomic.Bool
}

var errClosed = errors.New("the connection to the switch was closed")

// Dial connects to a switch, bypassing any proxy, and becomes its primary
// controller. It does not retry, and ctx bounds only the call itself.
func Dial(ctx context.Context, device Device) (*Client, error) {
	security := insecure.NewCredentials()
	if device.TLS != nil {
		security = credentials.NewTLS(device.TLS)
	}
	conn, err := grpc.NewClient(device.Address,
		grpc.WithTransportCredentials(security), grpc.WithNoProxy(), grpc.WithDisableServiceConfig(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)))
	if err != nil {
		return nil, fmt.Errorf("switch address %q: %w", device.Address, err)
	}
	c := &Client{device: device, election: &p4v1.Uint128{Low: cmp.Or(device.ElectionID, 1)}, conn: conn}
	c.session, c.end = context.WithCancelCause(context.Background())
	c.runtime = client.NewClient(watchedStub{p4v1.NewP4RuntimeClient(conn), c}, device.ID, c.election)

	primary := make(chan bool, 1)
	go func() { _ = c.runtime.Run(c.session.Done(), primary, nil) }() // watchedStub reports its errors
	select {
	case <-primary:
		return c, nil
	case <-c.Done():
		err = c.Err()
	case <-ctx.Done():
		err = fmt.Errorf("connect to the switch at %s: %w", device.Address, ctx.Err())
	case <-time.After(answerTimeout):
		err = fmt.Errorf("the switch at %s did not answer in %v: check that this is its P4Runtime port", device.Address, answerTimeout)
	}
	c.Close()
	return nil, err
}

// Done is closed when the switch goes away, another controller takes over, or Close is called.
func (c *Client) Done() <-chan struct{} { return c.session.Done() }

// Err says why Done was closed, and is nil until then.
func (c *Client) Err() error { return context.Cause(c.session) }

// Close disconnects. The switch keeps its program and entries.
func (c *Client) Close() error {
	// Until the switch has ended the stream, it would refuse the next client with this election id.
	if stream := c.stream.Load(); stream != nil {
		c.closing.Store(true)
		_ = stream.CloseSend() // a failure ends the session too
		select {
		case <-c.Done():
		case <-time.After(closeTimeout):
		}
	}
	c.end(errClosed)
	return c.conn.Close()
}

// Read returns the entities that match any of the patterns.
func (c *Client) Read(ctx context.Context, patterns []*p4v1.Entity) ([]*p4v1.Entity, error) {
	stream, err := c.runtime.Read(ctx, &p4v1.ReadRequest{DeviceId: c.device.ID, Entities: patterns})
	var entities []*p4v1.Entity
	for err == nil {
		var response *p4v1.ReadResponse
		response, err = stream.Recv()
		entities = append(entities, response.GetEntities()...)
	}
	if !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("read from the switch at %s: %w", c.device.Address, err)
	}
	return entities, nil
}

// Counters is ReadCounters on this switch.
func (c *Client) Counters(ctx context.Context, info *p4configv1.P4Info) (map[int]PortCounters, error) {
	return ReadCounters(info, func(patterns []*p4v1.Entity) ([]*p4v1.Entity, error) { return c.Read(ctx, patterns) })
}

// watchedStub ties the library's stream to the client's session. Left alone, the library
// cannot cancel the stream, overlooks its clean end, and logs its errors instead of returning them.
type watchedStub struct {
	p4v1.P4RuntimeClient
	client *Client
}

func (s watchedStub) StreamChannel(_ context.Context, options ...grpc.CallOption) (p4v1.P4Runtime_StreamChannelClient, error) {
	stream, err := s.P4RuntimeClient.StreamChannel(s.client.session, options...)
	if err != nil {
		s.client.end(s.client.device.unreachable(err))
		return nil, err
	}
	return &watchedStream{P4Runtime_StreamChannelClient: stream, client: s.client, closeSend: sync.OnceValue(stream.CloseSend)}, nil
}

type watchedStream struct {
	p4v1.P4Runtime_StreamChannelClient
	client    *Client
	primary   bool
	closeSend func() error
}

// CloseSend may be called by both the library and Close.
func (s *watchedStream) CloseSend() error { return s.closeSend() }

// Recv passes on the message that makes the client primary, and nothing else.
func (s *watchedStream) Recv() (*p4v1.StreamMessageResponse, error) {
	for {
		message, err := s.P4Runtime_StreamChannelClient.Recv()
		update := message.GetArbitration()
		switch {
		case err != nil:
			s.client.end(s.explain(err))
			return nil, io.EOF
		case update == nil: // a packet or a digest
		case update.GetStatus().GetCode() != int32(codes.OK):
			s.client.end(fmt.Errorf("another controller (election id %d) is primary on the switch at %s: stop it, or use a higher election id",
				update.GetElectionId().GetLow(), s.client.device.Address))
			return nil, io.EOF
		case !s.primary:
			s.primary = true
			s.client.stream.Store(s)
			update.Status = status.New(codes.OK, "").Proto() // the library needs one
			return message, nil
		}
	}
}

func (s *watchedStream) explain(err error) error {
	device := s.client.device
	switch code := status.Code(err); {
	case s.client.closing.Load():
		return errClosed
	case s.primary:
		return fmt.Errorf("lost the switch at %s: %w", device.Address, err)
	case code == codes.InvalidArgument:
		return fmt.Errorf("the switch at %s refused election id %d, which another controller may be using: %w", device.Address, s.client.election.Low, err)
	case code == codes.NotFound:
		return fmt.Errorf("the switch at %s is not device %d: give its device id: %w", device.Address, device.ID, err)
	default:
		return device.unreachable(err)
	}
}

// unreachable explains a failure to connect. A server that wants TLS, or a certificate from its
// client, hangs up without a word.
func (d Device) unreachable(err error) error {
	hint := ""
	hungUp := slices.ContainsFunc([]string{"server preface", "broken pipe", "connection reset"}, func(sign string) bool { return strings.Contains(err.Error(), sign) })
	if hungUp && d.TLS == nil {
		hint = ", which may want TLS"
	} else if hungUp {
		hint = ", which may want another client certificate"
	}
	return fmt.Errorf("cannot reach the switch at %s%s: %w", d.Address, hint, err)
}
