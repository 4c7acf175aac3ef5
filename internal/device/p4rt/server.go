package p4rt

import (
	"context"
	"slices"
	"sync"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

const (
	apiVersion = "1.3.0"
	// entitiesPerResponse keeps each answer to a Read well under gRPC's usual limit of 4 MiB.
	entitiesPerResponse = 4096
)

// A Server serves one device over P4Runtime. It is safe for concurrent use.
type Server struct {
	p4v1.UnimplementedP4RuntimeServer
	deviceID, seed uint64
	controllers    arbiter

	mu      sync.Mutex
	running *loaded // nil until a pipeline is committed
	saved   *loaded // verified and saved, but not yet committed
}

type loaded struct {
	device *Device
	config *p4v1.ForwardingPipelineConfig
}

// NewServer returns a server with no pipeline. The seed starts the random numbers of each one that is loaded.
func NewServer(deviceID, seed uint64) *Server { return &Server{deviceID: deviceID, seed: seed} }

// WithSwitch runs f under the server's lock, if a pipeline is loaded. Each new pipeline brings a new
// switch, and a packet that one switch holds must not be given to another.
func (s *Server) WithSwitch(f func(*pipeline.Switch)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running != nil {
		f(s.running.device.Switch)
	}
}

func (s *Server) checkDevice(id uint64) error {
	if id != s.deviceID {
		return status.Errorf(codes.NotFound, "this is device %d, not device %d", s.deviceID, id)
	}
	return nil
}

func (s *Server) checkWriter(deviceID uint64, electionID *p4v1.Uint128) error {
	if err := s.checkDevice(deviceID); err != nil {
		return err
	}
	return s.controllers.checkPrimary(electionID)
}

// withPipeline runs f under the lock, on the pipeline that reads and writes address.
func (s *Server) withPipeline(deviceID uint64, f func(*loaded) error) error {
	if err := s.checkDevice(deviceID); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.saved != nil:
		return f(s.saved)
	case s.running != nil:
		return f(s.running)
	}
	return status.Error(codes.FailedPrecondition, "No forwarding pipeline config set for this device") // clients match BMv2's words
}

// Capabilities reports the version of P4Runtime.
func (s *Server) Capabilities(context.Context, *p4v1.CapabilitiesRequest) (*p4v1.CapabilitiesResponse, error) {
	return &p4v1.CapabilitiesResponse{P4RuntimeApiVersion: apiVersion}, nil
}

// Write applies a batch of updates.
func (s *Server) Write(_ context.Context, r *p4v1.WriteRequest) (*p4v1.WriteResponse, error) {
	if err := s.checkWriter(r.GetDeviceId(), r.GetElectionId()); err != nil {
		return nil, err
	}
	if r.GetAtomicity() != p4v1.WriteRequest_CONTINUE_ON_ERROR {
		return nil, status.Error(codes.Unimplemented, "atomic batches are not supported")
	}
	return &p4v1.WriteResponse{}, s.withPipeline(r.GetDeviceId(), func(l *loaded) error { return l.device.Write(r.GetUpdates()) })
}

// Read answers with at least one message.
func (s *Server) Read(r *p4v1.ReadRequest, stream p4v1.P4Runtime_ReadServer) error {
	var found []*p4v1.Entity
	err := s.withPipeline(r.GetDeviceId(), func(l *loaded) (err error) {
		found, err = l.device.Read(r.GetEntities())
		return err
	})
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return stream.Send(&p4v1.ReadResponse{})
	}
	for part := range slices.Chunk(found, entitiesPerResponse) {
		if err := stream.Send(&p4v1.ReadResponse{Entities: part}); err != nil {
			return err
		}
	}
	return nil
}

// SetForwardingPipelineConfig loads a program, with empty tables, registers, counters and meters.
func (s *Server) SetForwardingPipelineConfig(_ context.Context, r *p4v1.SetForwardingPipelineConfigRequest) (*p4v1.SetForwardingPipelineConfigResponse, error) {
	if err := s.checkWriter(r.GetDeviceId(), r.GetElectionId()); err != nil {
		return nil, err
	}
	var next *loaded
	action := r.GetAction()
	switch action {
	case p4v1.SetForwardingPipelineConfigRequest_COMMIT:
	case p4v1.SetForwardingPipelineConfigRequest_VERIFY,
		p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_SAVE,
		p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT:
		program, err := newProgram(unwrap(r.GetConfig().GetP4DeviceConfig()), r.GetConfig().GetP4Info())
		if err != nil {
			return nil, invalid("%v", err)
		}
		next = &loaded{program.NewDevice(s.seed), r.GetConfig()}
	case p4v1.SetForwardingPipelineConfigRequest_RECONCILE_AND_COMMIT:
		return nil, status.Error(codes.Unimplemented, "RECONCILE_AND_COMMIT is not supported; use VERIFY_AND_COMMIT and write the entries again")
	default:
		return nil, invalid("the request has no valid action")
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	switch action {
	case p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_SAVE:
		s.saved = next
	case p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT:
		s.running, s.saved = next, nil
	case p4v1.SetForwardingPipelineConfigRequest_COMMIT:
		if s.saved == nil {
			return nil, status.Error(codes.FailedPrecondition, "there is no saved pipeline to commit")
		}
		s.running, s.saved = s.saved, nil
	}
	return &p4v1.SetForwardingPipelineConfigResponse{}, nil
}

// GetForwardingPipelineConfig returns the parts of the loaded program that were asked for, and its cookie.
func (s *Server) GetForwardingPipelineConfig(_ context.Context, r *p4v1.GetForwardingPipelineConfigRequest) (*p4v1.GetForwardingPipelineConfigResponse, error) {
	config := &p4v1.ForwardingPipelineConfig{}
	err := s.withPipeline(r.GetDeviceId(), func(l *loaded) error {
		config.Cookie = l.config.GetCookie()
		switch r.GetResponseType() {
		case p4v1.GetForwardingPipelineConfigRequest_ALL:
			config.P4Info, config.P4DeviceConfig = l.config.GetP4Info(), l.config.GetP4DeviceConfig()
		case p4v1.GetForwardingPipelineConfigRequest_P4INFO_AND_COOKIE:
			config.P4Info = l.config.GetP4Info()
		case p4v1.GetForwardingPipelineConfigRequest_DEVICE_CONFIG_AND_COOKIE:
			config.P4DeviceConfig = l.config.GetP4DeviceConfig()
		case p4v1.GetForwardingPipelineConfigRequest_COOKIE_ONLY:
		default:
			return invalid("the request has no valid response type")
		}
		return nil
	})
	return &p4v1.GetForwardingPipelineConfigResponse{Config: config}, err
}
