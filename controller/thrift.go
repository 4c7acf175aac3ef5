package controller

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/thrift/lib/go/thrift"

	"github.com/tinyq/tinyq/controller/switchspec"
)

// queueClient sets BMv2's queue rates and depths, which P4Runtime cannot reach.
type queueClient struct {
	address   string
	transport thrift.TTransport
	client    thrift.TClient
	count     int // of each port's queues
}

const (
	setDepth     = "set_egress_priority_queue_depth"
	setRate      = "set_egress_priority_queue_rate"
	setAllDepths = "set_egress_queue_depth"
	setAllRates  = "set_egress_queue_rate"
)

func dialQueues(ctx context.Context, address string) (*queueClient, error) {
	config := &thrift.TConfiguration{ConnectTimeout: answerTimeout, SocketTimeout: answerTimeout}
	transport := thrift.NewTBufferedTransport(thrift.NewTSocketConf(address, config), 1024)
	if err := transport.Open(); err != nil {
		return nil, fmt.Errorf("no Thrift server at %s, so queue rates cannot be set: build simple_switch_grpc with Thrift and check its --thrift-port: %w", address, err)
	}
	protocol := thrift.NewTMultiplexedProtocol(thrift.NewTBinaryProtocolConf(transport, config), "simple_switch")
	q := &queueClient{address: address, transport: transport, client: thrift.NewTStandardClient(protocol, protocol)}
	if err := q.countQueues(ctx); err != nil {
		q.close()
		return nil, err
	}
	return q, nil
}

func (q *queueClient) close() { _ = q.transport.Close() }

// countQueues finds the first priority that the switch refuses. Thrift cannot ask
// for that, so it sets depths on the drop port, whose queues never hold a packet.
func (q *queueClient) countQueues(ctx context.Context) error {
	const dropPort, depth, most = int32(switchspec.MaxPort + 1), int32(64), 32
	for ; q.count < most; q.count++ {
		err := q.call(ctx, setDepth, dropPort, int32(q.count), depth)
		refusal, refused := errors.AsType[thrift.TApplicationException](err)
		switch {
		case refused && q.count > 0:
			return nil
		case refused && refusal.TypeId() == thrift.UNKNOWN_METHOD:
			return fmt.Errorf("the switch with Thrift at %s has no priority queues: use a BMv2 from April 2022 or later", q.address)
		case err != nil:
			return fmt.Errorf("the server at %s does not answer as simple_switch's Thrift server: %w", q.address, err)
		}
	}
	return nil
}

// ChangeQueues gives some queues of a BMv2 that is at work new settings. Packets that wait already leave at the old rate.
func (c *Client) ChangeQueues(ctx context.Context, queues []Queue) error {
	q, err := c.openQueues(ctx, queues)
	if q == nil {
		return err
	}
	defer q.close()
	return q.write(ctx, nil, queues)
}

// set gives each queue its settings. A program may pick any queue, so a port's other queues get the settings of the first that is listed.
func (q *queueClient) set(ctx context.Context, queues []Queue) error {
	var all []Queue
	for _, queue := range queues {
		if !slices.ContainsFunc(all, func(first Queue) bool { return first.Port == queue.Port }) {
			all = append(all, queue)
		}
	}
	return q.write(ctx, all, queues)
}

// write gives the settings in all to their whole ports. It then gives each of queues its own, and its mirror image the same; see BMv2Queues.
func (q *queueClient) write(ctx context.Context, all, queues []Queue) error {
	var mirrored []Queue
	for _, queue := range queues {
		queue.Priority = q.count - 1 - queue.Priority
		mirrored = append(mirrored, queue)
	}
	for i, queue := range slices.Concat(all, mirrored, queues) {
		depth, rate, which := setDepth, setRate, []any{int32(queue.Port), int32(queue.Priority)}
		if i < len(all) {
			depth, rate, which = setAllDepths, setAllRates, which[:1:1]
		}
		err := q.call(ctx, depth, append(which, int32(queue.Depth))...)
		if err == nil {
			err = q.call(ctx, rate, append(which, queue.PacketsPerSecond)...)
		}
		if err != nil {
			return fmt.Errorf("set the queues of port %d through Thrift at %s: %w", queue.Port, q.address, err)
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

// integers is a Thrift struct of int32 and int64 fields: all that the four methods take or return.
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
