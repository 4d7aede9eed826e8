-- Ardour's part of ardour.py. Arguments: the step, the session's folder, and the step's numbers.

local step, folder = arg[1], arg[2]
local NAME = "Unheard"

local function parameter(insert, name)
	local plugin = insert:to_insert():plugin(0)
	local input = 0
	for index = 0, plugin:parameter_count() - 1 do
		if plugin:parameter_is_input(index) then
			if plugin:parameter_label(index) == name then return input end
			input = input + 1
		end
	end
	error("there is no parameter " .. name)
end

-- Ardour 7 knows only a VST3's first layout, and covers a 5.1 track with three stereo instances.
-- None of them knows that it has the LFE, so that goes past them, as Pin Connections would set it.
local function spare_lfe(plugin)
	local audio, LFE = ARDOUR.DataType("audio"), 3
	local insert = plugin:to_insert()
	assert(insert:get_count() == 3, "expected three instances")
	local outputs, thru = ARDOUR.ChanMapping(), ARDOUR.ChanMapping()
	outputs:set(audio, 0, LFE - 1)
	insert:set_output_map(1, outputs)
	thru:set(audio, LFE, LFE)
	insert:set_thru_map(thru)
end

local function insert(channels, rate_hz, offset_db)
	assert(create_session(folder, NAME, rate_hz), "cannot create the session")
	for _ = 3, channels do
		local added = Session:master_out():input():add_port("", nil, ARDOUR.DataType("audio"))
		assert(added == 0, "cannot widen the master")
	end
	local track = Session:new_audio_track(
		channels, channels, nil, 1, "Track", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false
	):front()
	local plugin = ARDOUR.LuaAPI.new_plugin(Session, NAME, ARDOUR.PluginType.VST3, "")
	assert(not plugin:isnil(), "Ardour does not know the plugin")
	assert(track:add_processor_by_index(plugin, 0, nil, true) == 0, "cannot insert the plugin")
	if channels == 6 then spare_lfe(plugin) end
	assert(ARDOUR.LuaAPI.set_processor_param(plugin, parameter(plugin, "Offset"), offset_db))
	-- A value reaches a VST3 with the next block.
	ARDOUR.LuaAPI.usleep(1000000)
end

local function automate(points)
	assert(load_session(folder, NAME), "cannot reopen the session")
	local plugin = Session:route_by_name("Track"):nth_plugin(0)
	local offset = parameter(plugin, "Offset")
	print("reopened with Offset " .. ARDOUR.LuaAPI.get_processor_param(plugin, offset))
	local _, lane = ARDOUR.LuaAPI.plugin_automation(plugin, offset)
	for index = 1, #points, 2 do
		lane:add(Temporal.timepos_t(points[index]), points[index + 1], false, false)
	end
	local control = plugin:to_automatable():automation_control(
		Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, offset), false
	)
	control:set_automation_state(ARDOUR.AutoState.Play)
end

local numbers = {}
for index = 3, #arg do numbers[#numbers + 1] = tonumber(arg[index]) end

assert(AudioEngine:set_backend("None (Dummy)", "", ""), "Ardour lacks its dummy backend")
if step == "insert" then insert(table.unpack(numbers)) else automate(numbers) end
assert(Session:save_state("", false, false, false, false, false) == 0, "cannot save the session")
close_session()
print("done")
