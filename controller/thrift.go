package controller

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/thrift/lib/go/thrift"

	"github.com/tinyq/tinyq/controller/switchspec"
)

// queueClient sets BMv2's queue rates and depths, which P4Runtime cannot reach.
type queueClient struct {
	address   string
	transport thrift.TTransport
	client    thrift.TClient
}

const (
	setDepth = "set_egress_priority_queue_depth"
	setRate  = "set_egress_priority_queue_rate"
)

func dialQueues(address string) (*queueClient, error) {
	config := &thrift.TConfiguration{ConnectTimeout: answerTimeout, SocketTimeout: answerTimeout}
	transport := thrift.NewTBufferedTransport(thrift.NewTSocketConf(address, config), 1024)
	if err := transport.Open(); err != nil {
		return nil, fmt.Errorf("no Thrift server at %s, so queue rates cannot be set: build simple_switch_grpc with Thrift and check its --thrift-port: %w", address, err)
	}
	protocol := thrift.NewTMultiplexedProtocol(thrift.NewTBinaryProtocolConf(transport, config), "simple_switch")
	return &queueClient{address, transport, thrift.NewTStandardClient(protocol, protocol)}, nil
}

func (q *queueClient) close() { _ = q.transport.Close() }

// check finds out whether the switch has every priority in queues. Thrift cannot
// ask that, so it sets a depth on the drop port, whose queues never hold a packet.
func (q *queueClient) check(ctx context.Context, queues []Queue) error {
	highest := 0
	for _, queue := range queues {
		highest = max(highest, queue.Priority)
	}
	const dropPort, depth = int32(switchspec.MaxPort + 1), int32(64)
	if err := q.call(ctx, setDepth, dropPort, int32(0), depth); err != nil {
		return fmt.Errorf("the server at %s does not answer as simple_switch's Thrift server: %w", q.address, err)
	}
	err := q.call(ctx, setDepth, dropPort, int32(highest), depth)
	if _, refused := errors.AsType[thrift.TApplicationException](err); refused {
		return fmt.Errorf("the switch with Thrift at %s has too few priority queues: start it with `-- --priority-queues %d`", q.address, NumQueues)
	}
	return err
}

func (q *queueClient) set(ctx context.Context, queues []Queue) error {
	for _, queue := range queues {
		port, priority := int32(queue.Port), int32(queue.Priority)
		err := q.call(ctx, setDepth, port, priority, int32(queue.Depth))
		if err == nil {
			err = q.call(ctx, setRate, port, priority, queue.PacketsPerSecond)
		}
		if err != nil {
			return fmt.Errorf("set queue %d of port %d through Thrift at %s: %w", priority, port, q.address, err)
		}
	}
	return nil
}

func (q *queueClient) call(ctx context.Context, method string, args ...any) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var result integers
	if _, err := q.client.Call(ctx, method, &integers{args}, &result); err != nil {
		return err
	}
	if len(result.fields) != 1 || result.fields[0] != int32(0) {
		return fmt.Errorf("%s returned %v", method, result.fields)
	}
	return nil
}

// integers is a Thrift struct of int32 and int64 fields: all that the two methods take or return.
type integers struct{ fields []any }

func (s *integers) Write(ctx context.Context, p thrift.TProtocol) error {
	errs := []error{p.WriteStructBegin(ctx, "args")}
	for i, field := range s.fields {
		switch v := field.(type) {
		case int32:
			errs = append(errs, p.WriteFieldBegin(ctx, "", thrift.I32, int16(i+1)), p.WriteI32(ctx, v), p.WriteFieldEnd(ctx))
		case int64:
			errs = append(errs, p.WriteFieldBegin(ctx, "", thrift.I64, int16(i+1)), p.WriteI64(ctx, v), p.WriteFieldEnd(ctx))
		}
	}
	return errors.Join(append(errs, p.WriteFieldStop(ctx), p.WriteStructEnd(ctx))...)
}

func (s *integers) Read(ctx context.Context, p thrift.TProtocol) error {
	if _, err := p.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		_, kind, _, err := p.ReadFieldBegin(ctx)
		switch {
		case err != nil:
			return err
		case kind == thrift.STOP:
			return p.ReadStructEnd(ctx)
		case kind != thrift.I32:
			return fmt.Errorf("the reply holds a field of type %v", kind)
		}
		v, err := p.ReadI32(ctx)
		if err := errors.Join(err, p.ReadFieldEnd(ctx)); err != nil {
			return err
		}
		s.fields = append(s.fields, v)
	}
}
