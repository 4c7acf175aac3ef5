package p4rt

import (
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// decodeAction checks an action against the table that is to run it.
func (p *Program) decodeAction(t *tableInfo, a *p4v1.Action, asDefault bool) (pipeline.Call, error) {
	refs := t.GetActionRefs()
	at := slices.IndexFunc(refs, func(ref *p4configv1.ActionRef) bool { return ref.GetId() == a.GetActionId() })
	if at < 0 {
		return pipeline.Call{}, invalid("table %s has no action with id %d", nameOf(t), a.GetActionId())
	}
	info := p.actions[a.GetActionId()]
	params := info.GetParams()
	call := pipeline.Call{Action: nameOf(info), Args: make([][]byte, len(params))}
	switch scope := refs[at].GetScope(); {
	case scope == p4configv1.ActionRef_TABLE_ONLY && asDefault:
		return call, status.Errorf(codes.PermissionDenied, "%s cannot be the default action", call.Action)
	case scope == p4configv1.ActionRef_DEFAULT_ONLY && !asDefault:
		return call, status.Errorf(codes.PermissionDenied, "%s can only be the default action", call.Action)
	case len(a.GetParams()) != len(params):
		return call, invalid("action %s takes %d parameters, not %d", call.Action, len(params), len(a.GetParams()))
	}
	for _, arg := range a.GetParams() {
		i := slices.IndexFunc(params, func(p *p4configv1.Action_Param) bool { return p.GetId() == arg.GetParamId() })
		if i < 0 || call.Args[i] != nil {
			return call, invalid("parameter %d of action %s is unknown or repeated", arg.GetParamId(), call.Action)
		}
		if err := checkBytes(params[i].GetName(), params[i].GetBitwidth(), arg.GetValue()); err != nil {
			return call, err
		}
		call.Args[i] = arg.GetValue()
	}
	return call, nil
}

// detached copies a call that is to be kept, so that it shares nothing with the request.
func detached(call pipeline.Call) pipeline.Call {
	for i, arg := range call.Args {
		call.Args[i] = slices.Clone(arg)
	}
	return call
}

func (p *Program) encodeAction(call pipeline.Call) *p4v1.Action {
	info := p.actionByName[call.Action]
	a := &p4v1.Action{ActionId: idOf(info)}
	for i, param := range info.GetParams() {
		if i < len(call.Args) {
			a.Params = append(a.Params, &p4v1.Action_Param{ParamId: param.GetId(), Value: slices.Clone(shortest(call.Args[i]))})
		}
	}
	return a
}
