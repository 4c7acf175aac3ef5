package p4rt

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sync"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// maxControllers is BMv2's limit on open streams.
const maxControllers = 16

// An arbiter knows which controller is primary: the connected one with the highest election id.
type arbiter struct {
	mu          sync.Mutex // also serialises sends on the streams
	controllers []*session
}

// A session is one connected controller.
type session struct {
	stream     p4v1.P4Runtime_StreamChannelServer
	deviceID   uint64
	electionID *p4v1.Uint128
}

func compareIDs(a, b *p4v1.Uint128) int {
	return cmp.Or(cmp.Compare(a.GetHigh(), b.GetHigh()), cmp.Compare(a.GetLow(), b.GetLow()))
}

func (a *arbiter) primary() *session {
	if len(a.controllers) == 0 {
		return nil
	}
	return slices.MaxFunc(a.controllers, func(x, y *session) int { return compareIDs(x.electionID, y.electionID) })
}

// checkPrimary also admits a writer with no election id while nobody is connected, as BMv2 does.
func (a *arbiter) checkPrimary(id *p4v1.Uint128) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if p := a.primary(); p == nil && id == nil || p != nil && compareIDs(p.electionID, id) == 0 {
		return nil
	}
	return status.Error(codes.PermissionDenied, "not the primary controller")
}

func (a *arbiter) join(c *session, id *p4v1.Uint128) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if slices.ContainsFunc(a.controllers, func(other *session) bool { return other != c && compareIDs(other.electionID, id) == 0 }) {
		return invalid("another controller has that election id")
	}
	before := a.primary()
	if !slices.Contains(a.controllers, c) {
		if len(a.controllers) == maxControllers {
			return status.Errorf(codes.ResourceExhausted, "%d controllers are connected already", maxControllers)
		}
		a.controllers = append(a.controllers, c)
	}
	c.electionID = id
	if a.primary() != before {
		a.notify(a.controllers...)
	} else {
		a.notify(c)
	}
	return nil
}

func (a *arbiter) leave(c *session) {
	a.mu.Lock()
	defer a.mu.Unlock()
	wasPrimary := a.primary() == c
	a.controllers = slices.DeleteFunc(a.controllers, func(other *session) bool { return other == c })
	if wasPrimary {
		a.notify(a.controllers...)
	}
}

func (a *arbiter) notify(controllers ...*session) {
	primary := a.primary()
	for _, c := range controllers {
		role := status.New(codes.AlreadyExists, "Is backup")
		if c == primary {
			role = status.New(codes.OK, "Is primary")
		}
		update := &p4v1.MasterArbitrationUpdate{DeviceId: c.deviceID, ElectionId: primary.electionID, Status: role.Proto()}
		// A broken stream also fails its own Recv, which removes the controller.
		_ = c.stream.Send(&p4v1.StreamMessageResponse{Update: &p4v1.StreamMessageResponse_Arbitration{Arbitration: update}})
	}
}

func (a *arbiter) refuse(c *session) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	refusal := &p4v1.StreamError{CanonicalCode: int32(codes.Unimplemented), Message: "the stream carries only arbitration"}
	return c.stream.Send(&p4v1.StreamMessageResponse{Update: &p4v1.StreamMessageResponse_Error{Error: refusal}})
}

// StreamChannel holds one controller's place in the election for as long as the stream is open.
func (s *Server) StreamChannel(stream p4v1.P4Runtime_StreamChannelServer) error {
	c := &session{stream: stream, deviceID: s.deviceID}
	defer s.controllers.leave(c)
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if update := request.GetArbitration(); update == nil {
			err = s.controllers.refuse(c)
		} else if err = s.checkDevice(update.GetDeviceId()); err == nil {
			err = s.controllers.join(c, update.GetElectionId())
		}
		if err != nil {
			return err
		}
	}
}
