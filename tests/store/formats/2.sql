BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('2');
CREATE TABLE books (
	work_center TEXT NOT NULL, 
	version BIGINT NOT NULL, 
	book TEXT NOT NULL, 
	PRIMARY KEY (work_center)
);
INSERT INTO "books" VALUES('implant',25,'{"work_center":"implant","revision":3,"orders":[{"work_center":"implant","operation":"SD-40","machine":"IMP-03","start_period":"2021-02","ready_period":"2021-04","cost":12.0,"start_on":"2021-02-01","start_by":"2021-02-14","order_id":"Q-0b0ed179b5","state":"rejected","reason":{"summary":"Without it IMP-01 can reach 108.3% load in 2021-04, driven by MCU-40; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.","needed":true,"machines":["IMP-01"],"periods":[{"period":"2021-04","load_with":0.967172,"load_without":1.083349},{"period":"2021-05","load_with":0.967172,"load_without":1.083349},{"period":"2021-06","load_with":0.967172,"load_without":1.083349}],"products":["MCU-40"],"load_with":0.967172,"load_without":1.083349,"timing":"Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed."},"proposed_on":"2021-01-04","changed_on":"2021-01-04","due":null,"missed_start":null,"moved_from":null,"wait_days":null,"renews":null,"spare_since":null,"decided_at":"2026-12-24T11:37:21.046517Z","note":"Rejected."},{"work_center":"implant","operation":"SD-65","machine":"IMP-01","start_period":"2021-02","ready_period":"2021-04","cost":10.0,"start_on":"2021-02-01","start_by":"2021-02-14","order_id":"Q-9f674616a1","state":"proposed","reason":{"summary":"Without it IMP-02 can reach 104.6% load in 2021-04, driven by CIS-65 and TOUCH-65; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.","needed":true,"machines":["IMP-02"],"periods":[{"period":"2021-04","load_with":0.967172,"load_without":1.045807},{"period":"2021-05","load_with":0.967172,"load_without":1.045807},{"period":"2021-06","load_with":0.967172,"load_without":1.045807}],"products":["CIS-65","TOUCH-65"],"load_with":0.967172,"load_without":1.045807,"timing":"Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed."},"proposed_on":"2021-01-04","changed_on":"2021-01-04","due":null,"missed_start":null,"moved_from":null,"wait_days":null,"renews":null,"spare_since":null,"decided_at":null,"note":""},{"work_center":"implant","operation":"SD-40","machine":"IMP-04","start_period":"2021-01","ready_period":"2021-03","cost":13.0,"start_on":"2021-02-01","start_by":"2021-02-14","order_id":"Q-f16c0e265b","state":"in_progress","reason":{"summary":"Without it IMP-01 can reach 108.3% load in 2021-04, driven by MCU-40; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.","needed":true,"machines":["IMP-01"],"periods":[{"period":"2021-04","load_with":0.967172,"load_without":1.083349},{"period":"2021-05","load_with":0.967172,"load_without":1.083349},{"period":"2021-06","load_with":0.967172,"load_without":1.083349}],"products":["MCU-40"],"load_with":0.967172,"load_without":1.083349,"timing":"Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed."},"proposed_on":"2021-01-04","changed_on":"2021-01-04","due":"2021-03-04","missed_start":null,"moved_from":null,"wait_days":null,"renews":null,"spare_since":null,"decided_at":"2026-12-24T11:37:23.698642Z","note":"The MES reports it in progress, due 2021-03-04."}],"rejections":[{"pair":["SD-40","IMP-03"],"order_id":"Q-0b0ed179b5","lapses":"2021-04-04"}],"started":[{"pair":["SD-40","IMP-04"],"reported":"2021-01-04","since":"2021-01-04","ready":"2021-03-04","due":"2021-03-04","stopped_on":null,"not_before":null,"written_off":false}],"alerts":[{"alert_id":"A-e03210843d","work_center":"implant","kind":"robustness-lost","severity":"warning","summary":"implant does not cover every plausible demand in 2021-04, 2021-05 and 2021-06: the load of IMP-02 can reach 104.6% in 2021-04. The danger is confirmed. A plausible demand overloads under every split of the work, by 27.4 hours in all. Review the orders proposed for it, or add hours.","raised_on":"2021-01-04","subject":"","order_ids":[],"periods":["2021-04","2021-05","2021-06"],"peak_load":1.045807453,"act_by":null,"danger":"confirmed","ways_out":[],"details":[],"update":1}],"assessment":{"work_center":"implant","robust":false,"periods":[{"period":"2021-01","robust":true,"peak_load":0.7508361204,"peak_load_bound":0.7508361204,"fullest_machine":"IMP-01","uncovered_operations":[],"theta":null},{"period":"2021-02","robust":true,"peak_load":0.8580984233,"peak_load_bound":0.8580984233,"fullest_machine":"IMP-01","uncovered_operations":[],"theta":null},{"period":"2021-03","robust":true,"peak_load":0.8353458136,"peak_load_bound":0.8353458136,"fullest_machine":"IMP-01","uncovered_operations":[],"theta":null},{"period":"2021-04","robust":false,"peak_load":1.045807453,"peak_load_bound":1.045807453,"fullest_machine":"IMP-02","uncovered_operations":[],"theta":null},{"period":"2021-05","robust":false,"peak_load":1.045807453,"peak_load_bound":1.045807453,"fullest_machine":"IMP-02","uncovered_operations":[],"theta":null},{"period":"2021-06","robust":false,"peak_load":1.045807453,"peak_load_bound":1.045807453,"fullest_machine":"IMP-02","uncovered_operations":[],"theta":null}],"as_of":"2021-01-04","theta":0.0956,"theta_measured":true,"data_problems":[]},"recommendation":{"work_center":"implant","status":"optimal","cost":10.0,"bound":10.0,"revision":3,"orders":[{"work_center":"implant","operation":"SD-65","machine":"IMP-01","start_period":"2021-02","ready_period":"2021-04","cost":10.0,"start_on":"2021-02-01","start_by":"2021-02-14","order_id":"Q-9f674616a1","state":"proposed","reason":{"summary":"Without it IMP-02 can reach 104.6% load in 2021-04, driven by CIS-65 and TOUCH-65; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.","needed":true,"machines":["IMP-02"],"periods":[{"period":"2021-04","load_with":0.967172,"load_without":1.045807},{"period":"2021-05","load_with":0.967172,"load_without":1.045807},{"period":"2021-06","load_with":0.967172,"load_without":1.045807}],"products":["CIS-65","TOUCH-65"],"load_with":0.967172,"load_without":1.045807,"timing":"Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed."},"proposed_on":"2021-01-04","changed_on":"2021-01-04","due":null,"missed_start":null,"moved_from":null,"wait_days":null,"renews":null,"spare_since":null,"decided_at":null,"note":""}],"added":[],"withdrawn":[],"moved":[],"before":{"robust":false,"peak_load":1.045807453,"failing_periods":["2021-04","2021-05","2021-06"],"theta":0.0956,"theta_measured":true},"after":{"robust":true,"peak_load":0.9671723204,"failing_periods":[],"theta":0.275,"theta_measured":true},"as_of":"2021-01-04"},"status":"optimal","bound":10.0,"pending":[],"serial":4,"basis":"d0d6db582fc33612ceffdef0","solved":"d0d6db582fc33612ceffdef0","solved_on":"2021-01-04","supply":[["2021-01","381414e65ec54f1cf386256d"],["2021-02","381414e65ec54f1cf386256d"],["2021-03","1fbde7a8b282952b1909cb4e"],["2021-04","5cc63b2bf633e90969298e86"],["2021-05","5cc63b2bf633e90969298e86"],["2021-06","5cc63b2bf633e90969298e86"]],"shortfall":[],"expiring":[],"shelved":null,"diagnosed":"d0d6db582fc33612ceffdef0","finding":{"danger":"confirmed","evidence":"A plausible demand overloads under every split of the work, by 27.4 hours in all.","ways_out":[],"complete":false},"told":[{"alert_id":"A-e03210843d","severity":"warning","topics":["2021-04","2021-05","2021-06","danger confirmed"],"peak_load":1.083349259}],"strains":[{"kind":"robustness-lost","machines":["IMP-02"],"supply":[["2021-04","1fbde7a8b282952b1909cb4e"],["2021-05","1fbde7a8b282952b1909cb4e"],["2021-06","1fbde7a8b282952b1909cb4e"]],"calm_since":null}],"interruptions":[],"fallback":null}');
INSERT INTO "books" VALUES('etch',26,'{"work_center":"etch","revision":0,"orders":[],"rejections":[],"started":[],"alerts":[],"assessment":{"work_center":"etch","robust":true,"periods":[{"period":"2021-01","robust":true,"peak_load":0.6845830973,"peak_load_bound":0.6845830973,"fullest_machine":"ETCH-01","uncovered_operations":[],"theta":null},{"period":"2021-02","robust":true,"peak_load":0.7061712183,"peak_load_bound":0.7061712183,"fullest_machine":"ETCH-03","uncovered_operations":[],"theta":null},{"period":"2021-03","robust":true,"peak_load":0.7061712183,"peak_load_bound":0.7061712183,"fullest_machine":"ETCH-03","uncovered_operations":[],"theta":null},{"period":"2021-04","robust":true,"peak_load":0.8305291668,"peak_load_bound":0.8305291668,"fullest_machine":"ETCH-02","uncovered_operations":[],"theta":null},{"period":"2021-05","robust":true,"peak_load":0.8305291668,"peak_load_bound":0.8305291668,"fullest_machine":"ETCH-02","uncovered_operations":[],"theta":null},{"period":"2021-06","robust":true,"peak_load":0.8305291668,"peak_load_bound":0.8305291668,"fullest_machine":"ETCH-02","uncovered_operations":[],"theta":null}],"as_of":"2021-01-04","theta":1.0,"theta_measured":true,"data_problems":[]},"recommendation":null,"status":"optimal","bound":0.0,"pending":[],"serial":0,"basis":"d9dd2d2c5a79e4bcac3d1399","solved":"d9dd2d2c5a79e4bcac3d1399","solved_on":null,"supply":[],"shortfall":[],"expiring":[],"shelved":null,"diagnosed":"","finding":{"danger":"undecided","evidence":"","ways_out":[],"complete":false},"told":[],"strains":[],"interruptions":[],"fallback":null}');
INSERT INTO "books" VALUES('_fab',22,'{"work_center":"_fab","revision":0,"orders":[],"rejections":[],"started":[],"alerts":[],"assessment":null,"recommendation":null,"status":"unknown","bound":0.0,"pending":[],"serial":0,"basis":"","solved":"","solved_on":null,"supply":[],"shortfall":[],"expiring":[],"shelved":null,"diagnosed":"","finding":{"danger":"undecided","evidence":"","ways_out":[],"complete":false},"told":[],"strains":[],"interruptions":[],"fallback":null}');
CREATE TABLE center_snapshots (
	work_center TEXT NOT NULL, 
	table_name TEXT NOT NULL, 
	stamp TEXT NOT NULL, 
	scope TEXT NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (work_center, table_name, stamp)
);
INSERT INTO "center_snapshots" VALUES('etch','capacity','2021-01-05T00:00:00.000000		test	m1','{"listed":["ETCH-01","ETCH-02","ETCH-03"],"machines":null,"periods":null}',1.79811224817503428462e+09);
CREATE TABLE fab_rows (
	"key" TEXT NOT NULL, 
	table_name TEXT NOT NULL, 
	machine TEXT, 
	operation TEXT, 
	product TEXT, 
	family TEXT, 
	period TEXT, 
	reports TEXT NOT NULL, 
	removed TEXT NOT NULL, 
	cells TEXT, 
	blocked BOOLEAN NOT NULL, 
	started DATE, 
	PRIMARY KEY ("key")
);
INSERT INTO "fab_rows" VALUES('periods	2021-01','periods',NULL,NULL,NULL,NULL,'2021-01','[["2999-01-01T00:00:00.000000\t\tqualplan/publish\t70c5d251-9741-45d6-8b5a-6f425d3190be",{"discount":null,"end":"2021-01-31","start":"2021-01-01"}]]','','{"end":"2021-01-31","start":"2021-01-01"}',0,NULL);
INSERT INTO "fab_rows" VALUES('periods	2021-02','periods',NULL,NULL,NULL,NULL,'2021-02','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"discount":null,"end":"2021-02-28","start":"2021-02-01"}]]','','{"end":"2021-02-28","start":"2021-02-01"}',0,NULL);
INSERT INTO "fab_rows" VALUES('periods	2021-03','periods',NULL,NULL,NULL,NULL,'2021-03','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"discount":null,"end":"2021-03-31","start":"2021-03-01"}]]','','{"end":"2021-03-31","start":"2021-03-01"}',0,NULL);
INSERT INTO "fab_rows" VALUES('periods	2021-04','periods',NULL,NULL,NULL,NULL,'2021-04','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"discount":null,"end":"2021-04-30","start":"2021-04-01"}]]','','{"end":"2021-04-30","start":"2021-04-01"}',0,NULL);
INSERT INTO "fab_rows" VALUES('periods	2021-05','periods',NULL,NULL,NULL,NULL,'2021-05','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"discount":null,"end":"2021-05-31","start":"2021-05-01"}]]','','{"end":"2021-05-31","start":"2021-05-01"}',0,NULL);
INSERT INTO "fab_rows" VALUES('periods	2021-06','periods',NULL,NULL,NULL,NULL,'2021-06','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"discount":null,"end":"2021-06-30","start":"2021-06-01"}]]','','{"end":"2021-06-30","start":"2021-06-01"}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	IMP-01	','capacity','IMP-01',NULL,NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"hours":650.0,"max_utilization":0.92}]]','','{"hours":650.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	IMP-02	','capacity','IMP-02',NULL,NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"hours":650.0,"max_utilization":0.92}]]','','{"hours":650.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	IMP-03	','capacity','IMP-03',NULL,NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"hours":650.0,"max_utilization":0.92}]]','','{"hours":650.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	IMP-04	','capacity','IMP-04',NULL,NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"hours":650.0,"max_utilization":0.92}]]','','{"hours":650.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	ETCH-01	','capacity','ETCH-01',NULL,NULL,NULL,NULL,'[["2021-01-05T00:00:00.000000\t\ttest\tm1",{"max_utilization":0.92}],["2021-01-07T00:00:00.000000\t\ttest\tm4",{"hours":2340000.0}]]','','{"hours":2340000.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	ETCH-02	','capacity','ETCH-02',NULL,NULL,NULL,NULL,'[["2021-01-05T00:00:00.000000\t\ttest\tm1",{"hours":650.0,"max_utilization":0.92}]]','','{"hours":650.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('capacity	ETCH-03	','capacity','ETCH-03',NULL,NULL,NULL,NULL,'[["2021-01-05T00:00:00.000000\t\ttest\tm1",{"hours":650.0,"max_utilization":0.92}]]','','{"hours":650.0,"max_utilization":0.92}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-28	IMP-01','qualifications','IMP-01','WELL-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":19.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":19.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-40	IMP-01','qualifications','IMP-01','WELL-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":90.0}]]','','{"state":"qualified","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-65	IMP-01','qualifications','IMP-01','WELL-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":19.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":19.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-90	IMP-01','qualifications','IMP-01','WELL-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":19.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":19.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-28	IMP-01','qualifications','IMP-01','HALO-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":15.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":70.0}]]','','{"cost":15.0,"lead_time":2,"state":"qualifiable","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-40	IMP-01','qualifications','IMP-01','HALO-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":70.0}]]','','{"state":"qualified","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-65	IMP-01','qualifications','IMP-01','HALO-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":15.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":70.0}]]','','{"cost":15.0,"lead_time":2,"state":"qualifiable","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-90	IMP-01','qualifications','IMP-01','HALO-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":15.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":70.0}]]','','{"cost":15.0,"lead_time":2,"state":"qualifiable","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-28	IMP-01','qualifications','IMP-01','LDD-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":13.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":80.0}]]','','{"cost":13.0,"lead_time":2,"state":"qualifiable","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-40	IMP-01','qualifications','IMP-01','LDD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":80.0}]]','','{"state":"qualified","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-65	IMP-01','qualifications','IMP-01','LDD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":13.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":80.0}]]','','{"cost":13.0,"lead_time":2,"state":"qualifiable","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-90	IMP-01','qualifications','IMP-01','LDD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":13.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":80.0}]]','','{"cost":13.0,"lead_time":2,"state":"qualifiable","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-28	IMP-01','qualifications','IMP-01','SD-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":10.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":100.0}]]','','{"cost":10.0,"lead_time":2,"state":"qualifiable","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-40	IMP-01','qualifications','IMP-01','SD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":100.0}]]','','{"state":"qualified","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-65	IMP-01','qualifications','IMP-01','SD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":10.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":100.0}]]','','{"cost":10.0,"lead_time":2,"state":"qualifiable","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-90	IMP-01','qualifications','IMP-01','SD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":10.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":100.0}]]','','{"cost":10.0,"lead_time":2,"state":"qualifiable","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-28	IMP-02','qualifications','IMP-02','WELL-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":20.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":99.0}]]','','{"cost":20.0,"lead_time":2,"state":"qualifiable","throughput":99.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-40	IMP-02','qualifications','IMP-02','WELL-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":20.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":99.0}]]','','{"cost":20.0,"lead_time":2,"state":"qualifiable","throughput":99.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-65	IMP-02','qualifications','IMP-02','WELL-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":99.0}]]','','{"state":"qualified","throughput":99.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-90	IMP-02','qualifications','IMP-02','WELL-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":20.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":99.0}]]','','{"cost":20.0,"lead_time":2,"state":"qualifiable","throughput":99.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-28	IMP-02','qualifications','IMP-02','HALO-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":16.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":77.0}]]','','{"cost":16.0,"lead_time":2,"state":"qualifiable","throughput":77.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-40	IMP-02','qualifications','IMP-02','HALO-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":16.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":77.0}]]','','{"cost":16.0,"lead_time":2,"state":"qualifiable","throughput":77.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-65	IMP-02','qualifications','IMP-02','HALO-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":77.0}]]','','{"state":"qualified","throughput":77.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-90	IMP-02','qualifications','IMP-02','HALO-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":16.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":77.0}]]','','{"cost":16.0,"lead_time":2,"state":"qualifiable","throughput":77.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-28	IMP-02','qualifications','IMP-02','LDD-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":14.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":88.0}]]','','{"cost":14.0,"lead_time":2,"state":"qualifiable","throughput":88.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-40	IMP-02','qualifications','IMP-02','LDD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":14.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":88.0}]]','','{"cost":14.0,"lead_time":2,"state":"qualifiable","throughput":88.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-65	IMP-02','qualifications','IMP-02','LDD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":88.0}]]','','{"state":"qualified","throughput":88.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-90	IMP-02','qualifications','IMP-02','LDD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":14.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":88.0}]]','','{"cost":14.0,"lead_time":2,"state":"qualifiable","throughput":88.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-28	IMP-02','qualifications','IMP-02','SD-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":11.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":110.0}]]','','{"cost":11.0,"lead_time":2,"state":"qualifiable","throughput":110.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-40	IMP-02','qualifications','IMP-02','SD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":11.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":110.0}]]','','{"cost":11.0,"lead_time":2,"state":"qualifiable","throughput":110.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-65	IMP-02','qualifications','IMP-02','SD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":110.0}]]','','{"state":"qualified","throughput":110.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-90	IMP-02','qualifications','IMP-02','SD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":11.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":110.0}]]','','{"cost":11.0,"lead_time":2,"state":"qualifiable","throughput":110.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-40	IMP-03','qualifications','IMP-03','WELL-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":21.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":85.5}]]','','{"cost":21.0,"lead_time":2,"state":"qualifiable","throughput":85.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-65	IMP-03','qualifications','IMP-03','WELL-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":21.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":85.5}]]','','{"cost":21.0,"lead_time":2,"state":"qualifiable","throughput":85.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-90	IMP-03','qualifications','IMP-03','WELL-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":85.5}]]','','{"state":"qualified","throughput":85.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-40	IMP-03','qualifications','IMP-03','HALO-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":17.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":66.5}]]','','{"cost":17.0,"lead_time":2,"state":"qualifiable","throughput":66.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-65	IMP-03','qualifications','IMP-03','HALO-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":17.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":66.5}]]','','{"cost":17.0,"lead_time":2,"state":"qualifiable","throughput":66.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-90	IMP-03','qualifications','IMP-03','HALO-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":66.5}]]','','{"state":"qualified","throughput":66.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-40	IMP-03','qualifications','IMP-03','LDD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":15.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":76.0}]]','','{"cost":15.0,"lead_time":2,"state":"qualifiable","throughput":76.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-65	IMP-03','qualifications','IMP-03','LDD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":15.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":76.0}]]','','{"cost":15.0,"lead_time":2,"state":"qualifiable","throughput":76.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-90	IMP-03','qualifications','IMP-03','LDD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":76.0}]]','','{"state":"qualified","throughput":76.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-40	IMP-03','qualifications','IMP-03','SD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":12.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":95.0}]]','','{"cost":12.0,"lead_time":2,"state":"qualifiable","throughput":95.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-65	IMP-03','qualifications','IMP-03','SD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":12.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":95.0}]]','','{"cost":12.0,"lead_time":2,"state":"qualifiable","throughput":95.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-90	IMP-03','qualifications','IMP-03','SD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":95.0}]]','','{"state":"qualified","throughput":95.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-28	IMP-04','qualifications','IMP-04','WELL-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":90.0}]]','','{"state":"qualified","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-40	IMP-04','qualifications','IMP-04','WELL-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":22.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":22.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-65	IMP-04','qualifications','IMP-04','WELL-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":22.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":22.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	WELL-90	IMP-04','qualifications','IMP-04','WELL-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":22.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":22.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-28	IMP-04','qualifications','IMP-04','HALO-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":70.0}]]','','{"state":"qualified","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-40	IMP-04','qualifications','IMP-04','HALO-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":18.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":70.0}]]','','{"cost":18.0,"lead_time":2,"state":"qualifiable","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-65	IMP-04','qualifications','IMP-04','HALO-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":18.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":70.0}]]','','{"cost":18.0,"lead_time":2,"state":"qualifiable","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	HALO-90	IMP-04','qualifications','IMP-04','HALO-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":18.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":70.0}]]','','{"cost":18.0,"lead_time":2,"state":"qualifiable","throughput":70.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-28	IMP-04','qualifications','IMP-04','LDD-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":80.0}]]','','{"state":"qualified","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-40	IMP-04','qualifications','IMP-04','LDD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":16.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":80.0}]]','','{"cost":16.0,"lead_time":2,"state":"qualifiable","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-65	IMP-04','qualifications','IMP-04','LDD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":16.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":80.0}]]','','{"cost":16.0,"lead_time":2,"state":"qualifiable","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	LDD-90	IMP-04','qualifications','IMP-04','LDD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":16.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":80.0}]]','','{"cost":16.0,"lead_time":2,"state":"qualifiable","throughput":80.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-28	IMP-04','qualifications','IMP-04','SD-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":100.0}]]','','{"state":"qualified","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-40	IMP-04','qualifications','IMP-04','SD-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":13.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":100.0}],["2021-01-04T00:00:00.000000\t\ttest\tm0",{"started":"2021-01-04","state":"in_progress"}]]','','{"cost":13.0,"lead_time":2,"state":"in_progress","throughput":100.0}',0,'2021-01-04');
INSERT INTO "fab_rows" VALUES('qualifications	SD-65	IMP-04','qualifications','IMP-04','SD-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":13.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":100.0}]]','','{"cost":13.0,"lead_time":2,"state":"qualifiable","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	SD-90	IMP-04','qualifications','IMP-04','SD-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":13.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":100.0}]]','','{"cost":13.0,"lead_time":2,"state":"qualifiable","throughput":100.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-40	ETCH-01','qualifications','ETCH-01','GATE-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":24.0}]]','','{"state":"qualified","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-65	ETCH-01','qualifications','ETCH-01','GATE-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":31.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":24.0}]]','','{"cost":31.0,"lead_time":2,"state":"qualifiable","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-90	ETCH-01','qualifications','ETCH-01','GATE-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":24.0}]]','','{"state":"qualified","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-40	ETCH-01','qualifications','ETCH-01','VIA-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":90.0}]]','','{"state":"qualified","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-65	ETCH-01','qualifications','ETCH-01','VIA-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":17.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":17.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-90	ETCH-01','qualifications','ETCH-01','VIA-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":90.0}]]','','{"state":"qualified","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-28	ETCH-02','qualifications','ETCH-02','GATE-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":25.2}]]','','{"state":"qualified","throughput":25.2}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-40	ETCH-02','qualifications','ETCH-02','GATE-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":32.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":25.2}]]','','{"cost":32.0,"lead_time":2,"state":"qualifiable","throughput":25.2}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-65	ETCH-02','qualifications','ETCH-02','GATE-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":25.2}]]','','{"state":"qualified","throughput":25.2}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-90	ETCH-02','qualifications','ETCH-02','GATE-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":32.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":25.2}]]','','{"cost":32.0,"lead_time":2,"state":"qualifiable","throughput":25.2}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-28	ETCH-02','qualifications','ETCH-02','VIA-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":94.5}]]','','{"state":"qualified","throughput":94.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-40	ETCH-02','qualifications','ETCH-02','VIA-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":94.5}]]','','{"state":"qualified","throughput":94.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-65	ETCH-02','qualifications','ETCH-02','VIA-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":94.5}]]','','{"state":"qualified","throughput":94.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-90	ETCH-02','qualifications','ETCH-02','VIA-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":18.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":94.5}]]','','{"cost":18.0,"lead_time":2,"state":"qualifiable","throughput":94.5}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-28	ETCH-03','qualifications','ETCH-03','GATE-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":24.0}]]','','{"state":"qualified","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-40	ETCH-03','qualifications','ETCH-03','GATE-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":33.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":24.0}]]','','{"cost":33.0,"lead_time":2,"state":"qualifiable","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-65	ETCH-03','qualifications','ETCH-03','GATE-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":24.0}]]','','{"state":"qualified","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	GATE-90	ETCH-03','qualifications','ETCH-03','GATE-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":24.0}]]','','{"state":"qualified","throughput":24.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-28	ETCH-03','qualifications','ETCH-03','VIA-28',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":90.0}]]','','{"state":"qualified","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-40	ETCH-03','qualifications','ETCH-03','VIA-40',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":19.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":19.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-65	ETCH-03','qualifications','ETCH-03','VIA-65',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":19.0,"expires":null,"lead_time":2,"lead_time_days":null,"ready":null,"state":"qualifiable","throughput":90.0}]]','','{"cost":19.0,"lead_time":2,"state":"qualifiable","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('qualifications	VIA-90	ETCH-03','qualifications','ETCH-03','VIA-90',NULL,NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"cost":null,"expires":null,"lead_time":null,"lead_time_days":null,"ready":null,"state":"qualified","throughput":90.0}]]','','{"state":"qualified","throughput":90.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	MCU-40	WELL-40','routes',NULL,'WELL-40','MCU-40',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":3.0}]]','','{"visits":3.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	MCU-40	HALO-40','routes',NULL,'HALO-40','MCU-40',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	MCU-40	LDD-40','routes',NULL,'LDD-40','MCU-40',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	MCU-40	SD-40','routes',NULL,'SD-40','MCU-40',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	MCU-40	GATE-40','routes',NULL,'GATE-40','MCU-40',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":1.0}]]','','{"visits":1.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	MCU-40	VIA-40','routes',NULL,'VIA-40','MCU-40',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":4.0}]]','','{"visits":4.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	PMIC-90	WELL-90','routes',NULL,'WELL-90','PMIC-90',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":3.0}]]','','{"visits":3.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	PMIC-90	HALO-90','routes',NULL,'HALO-90','PMIC-90',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	PMIC-90	LDD-90','routes',NULL,'LDD-90','PMIC-90',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	PMIC-90	SD-90','routes',NULL,'SD-90','PMIC-90',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	PMIC-90	GATE-90','routes',NULL,'GATE-90','PMIC-90',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":1.0}]]','','{"visits":1.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	PMIC-90	VIA-90','routes',NULL,'VIA-90','PMIC-90',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":4.0}]]','','{"visits":4.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	CIS-65	WELL-65','routes',NULL,'WELL-65','CIS-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":3.0}]]','','{"visits":3.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	CIS-65	HALO-65','routes',NULL,'HALO-65','CIS-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	CIS-65	LDD-65','routes',NULL,'LDD-65','CIS-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	CIS-65	SD-65','routes',NULL,'SD-65','CIS-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	CIS-65	GATE-65','routes',NULL,'GATE-65','CIS-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":1.0}]]','','{"visits":1.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	CIS-65	VIA-65','routes',NULL,'VIA-65','CIS-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":4.0}]]','','{"visits":4.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	TOUCH-65	WELL-65','routes',NULL,'WELL-65','TOUCH-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":3.0}]]','','{"visits":3.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	TOUCH-65	HALO-65','routes',NULL,'HALO-65','TOUCH-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	TOUCH-65	LDD-65','routes',NULL,'LDD-65','TOUCH-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	TOUCH-65	SD-65','routes',NULL,'SD-65','TOUCH-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	TOUCH-65	GATE-65','routes',NULL,'GATE-65','TOUCH-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":1.0}]]','','{"visits":1.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	TOUCH-65	VIA-65','routes',NULL,'VIA-65','TOUCH-65',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":4.0}]]','','{"visits":4.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	RF-28	WELL-28','routes',NULL,'WELL-28','RF-28',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":3.0}]]','','{"visits":3.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	RF-28	HALO-28','routes',NULL,'HALO-28','RF-28',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	RF-28	LDD-28','routes',NULL,'LDD-28','RF-28',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	RF-28	SD-28','routes',NULL,'SD-28','RF-28',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":2.0}]]','','{"visits":2.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	RF-28	GATE-28','routes',NULL,'GATE-28','RF-28',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":1.0}]]','','{"visits":1.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('routes	RF-28	VIA-28','routes',NULL,'VIA-28','RF-28',NULL,NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"visits":4.0}]]','','{"visits":4.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('families	MCU-40	automotive','families',NULL,NULL,'MCU-40','automotive',NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{}]]','','{}',0,NULL);
INSERT INTO "fab_rows" VALUES('families	PMIC-90	automotive','families',NULL,NULL,'PMIC-90','automotive',NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{}]]','','{}',0,NULL);
INSERT INTO "fab_rows" VALUES('families	CIS-65	consumer','families',NULL,NULL,'CIS-65','consumer',NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{}]]','','{}',0,NULL);
INSERT INTO "fab_rows" VALUES('families	TOUCH-65	consumer','families',NULL,NULL,'TOUCH-65','consumer',NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{}]]','','{}',0,NULL);
INSERT INTO "fab_rows" VALUES('families	RF-28	consumer','families',NULL,NULL,'RF-28','consumer',NULL,'[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{}]]','','{}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	MCU-40	2021-01	','demand',NULL,NULL,'MCU-40',NULL,'2021-01','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":4200.0}]]','','{"quantity":4200.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	MCU-40	2021-02	','demand',NULL,NULL,'MCU-40',NULL,'2021-02','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":4200.0}]]','','{"quantity":4200.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	MCU-40	2021-03	','demand',NULL,NULL,'MCU-40',NULL,'2021-03','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":4200.0}]]','','{"quantity":4200.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	MCU-40	2021-04	','demand',NULL,NULL,'MCU-40',NULL,'2021-04','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":5460.0}]]','','{"quantity":5460.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	MCU-40	2021-05	','demand',NULL,NULL,'MCU-40',NULL,'2021-05','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":5460.0}]]','','{"quantity":5460.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	MCU-40	2021-06	','demand',NULL,NULL,'MCU-40',NULL,'2021-06','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":5460.0}]]','','{"quantity":5460.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	PMIC-90	2021-01	','demand',NULL,NULL,'PMIC-90',NULL,'2021-01','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3000.0}]]','','{"quantity":3000.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	PMIC-90	2021-02	','demand',NULL,NULL,'PMIC-90',NULL,'2021-02','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3000.0}]]','','{"quantity":3000.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	PMIC-90	2021-03	','demand',NULL,NULL,'PMIC-90',NULL,'2021-03','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3000.0}]]','','{"quantity":3000.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	PMIC-90	2021-04	','demand',NULL,NULL,'PMIC-90',NULL,'2021-04','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3000.0}]]','','{"quantity":3000.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	PMIC-90	2021-05	','demand',NULL,NULL,'PMIC-90',NULL,'2021-05','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3000.0}]]','','{"quantity":3000.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	PMIC-90	2021-06	','demand',NULL,NULL,'PMIC-90',NULL,'2021-06','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3000.0}]]','','{"quantity":3000.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	CIS-65	2021-01	','demand',NULL,NULL,'CIS-65',NULL,'2021-01','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3700.0}]]','','{"quantity":3700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	CIS-65	2021-02	','demand',NULL,NULL,'CIS-65',NULL,'2021-02','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3700.0}]]','','{"quantity":3700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	CIS-65	2021-03	','demand',NULL,NULL,'CIS-65',NULL,'2021-03','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":3700.0}]]','','{"quantity":3700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	CIS-65	2021-04	','demand',NULL,NULL,'CIS-65',NULL,'2021-04','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":4995.0}]]','','{"quantity":4995.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	CIS-65	2021-05	','demand',NULL,NULL,'CIS-65',NULL,'2021-05','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":4995.0}]]','','{"quantity":4995.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	CIS-65	2021-06	','demand',NULL,NULL,'CIS-65',NULL,'2021-06','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":4995.0}]]','','{"quantity":4995.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	TOUCH-65	2021-01	','demand',NULL,NULL,'TOUCH-65',NULL,'2021-01','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":900.0}]]','','{"quantity":900.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	TOUCH-65	2021-02	','demand',NULL,NULL,'TOUCH-65',NULL,'2021-02','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":900.0}]]','','{"quantity":900.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	TOUCH-65	2021-03	','demand',NULL,NULL,'TOUCH-65',NULL,'2021-03','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":900.0}]]','','{"quantity":900.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	TOUCH-65	2021-04	','demand',NULL,NULL,'TOUCH-65',NULL,'2021-04','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":900.0}]]','','{"quantity":900.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	TOUCH-65	2021-05	','demand',NULL,NULL,'TOUCH-65',NULL,'2021-05','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":900.0}]]','','{"quantity":900.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	TOUCH-65	2021-06	','demand',NULL,NULL,'TOUCH-65',NULL,'2021-06','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":900.0}]]','','{"quantity":900.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	RF-28	2021-01	','demand',NULL,NULL,'RF-28',NULL,'2021-01','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":2700.0}]]','','{"quantity":2700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	RF-28	2021-02	','demand',NULL,NULL,'RF-28',NULL,'2021-02','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":2700.0}]]','','{"quantity":2700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	RF-28	2021-03	','demand',NULL,NULL,'RF-28',NULL,'2021-03','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":2700.0}]]','','{"quantity":2700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	RF-28	2021-04	','demand',NULL,NULL,'RF-28',NULL,'2021-04','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":2700.0}]]','','{"quantity":2700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	RF-28	2021-05	','demand',NULL,NULL,'RF-28',NULL,'2021-05','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null,"quantity":2700.0}]]','','{"quantity":2700.0}',0,NULL);
INSERT INTO "fab_rows" VALUES('demand	RF-28	2021-06	','demand',NULL,NULL,'RF-28',NULL,'2021-06','[["2021-01-01T00:00:00.000000\t\tqualplan/publish\t3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d",{"deviation":null}],["2026-12-24T11:37:28.279724\t00000000000000001798112248279724\tamqp:/demand.update\t101749919aeda9f33dbd6bcd-1798112248279724",{"quantity":2650.0}]]','','{"quantity":2650.0}',0,NULL);
CREATE TABLE feeds (
	name TEXT NOT NULL, 
	received DOUBLE NOT NULL, 
	day DATE NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "feeds" VALUES('periods',1.79811224875555634495e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('capacity',1.79811224869111204146e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('qualifications',1.79811224534232020374e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('lead_times',1.79811223370862650872e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('routes',1.79811223370862650872e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('families',1.79811223370862650872e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('demand',1.79811224829759550092e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('budgets',1.79811223370862650872e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('master.data',1.79811224875555634495e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('order.decision',1.79811224381133675578e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('qualification.state',1.79811224534232020374e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('capacity.update',1.79811224869111204146e+09,'2021-01-04');
INSERT INTO "feeds" VALUES('demand.update',1.79811224829759550092e+09,'2021-01-04');
CREATE TABLE fingerprints (
	source TEXT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (source)
);
INSERT INTO "fingerprints" VALUES('amqp:/demand.update','101749919aeda9f33dbd6bcd',1.79811224829759550092e+09);
CREATE TABLE history (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	day DATE NOT NULL, 
	work_center TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	"before" TEXT, 
	"after" TEXT NOT NULL, 
	note TEXT NOT NULL, 
	cause TEXT NOT NULL, 
	written DOUBLE NOT NULL
);
INSERT INTO "history" VALUES(1,'2021-01-04','implant','A-e03210843d',NULL,'warning','implant does not cover every plausible demand in 2021-04, 2021-05 and 2021-06: the load of IMP-01 can reach 108.3% in 2021-04. The danger is undecided: it may or may not help to split the work once demand is known. Review the orders proposed for it, or add hours.','3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d',1.79811223842712736122e+09);
INSERT INTO "history" VALUES(2,'2021-01-04','implant','Q-0b0ed179b5',NULL,'proposed','Without it IMP-01 can reach 108.3% load in 2021-04, driven by MCU-40; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.','3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d',1.79811224071531820301e+09);
INSERT INTO "history" VALUES(3,'2021-01-04','implant','Q-9f674616a1',NULL,'proposed','Without it IMP-02 can reach 104.6% load in 2021-04, driven by CIS-65 and TOUCH-65; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.','3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d',1.79811224071531820301e+09);
INSERT INTO "history" VALUES(4,'2021-01-04','implant','Q-0b0ed179b5','proposed','rejected','Rejected.','2f8bad46-536a-42d3-bce8-bbe91e4512a8',1.79811224110652422905e+09);
INSERT INTO "history" VALUES(5,'2021-01-04','implant','Q-f16c0e265b',NULL,'proposed','Without it IMP-01 can reach 108.3% load in 2021-04, driven by MCU-40; with it the peak load is 96.7% (it also relieves 2021-05 and 2021-06). Start by 2021-02-14 to be ready in 2021-04: any later start misses 2021-04, when it is first needed.','2f8bad46-536a-42d3-bce8-bbe91e4512a8',1.79811224359157848353e+09);
INSERT INTO "history" VALUES(6,'2021-01-04','implant','Q-f16c0e265b','proposed','accepted','Accepted.','dbb0c4a8-b0fa-4e30-8449-d60dc4f329c2',1.79811224381133675578e+09);
INSERT INTO "history" VALUES(7,'2021-01-04','implant','Q-f16c0e265b','accepted','in_progress','The MES reports it in progress, due 2021-03-04.','m0',1.79811224561479449275e+09);
INSERT INTO "history" VALUES(8,'2021-01-04','implant','A-e03210843d','warning','warning','implant does not cover every plausible demand in 2021-04, 2021-05 and 2021-06: the load of IMP-02 can reach 104.6% in 2021-04. The danger is confirmed. A plausible demand overloads under every split of the work, by 27.4 hours in all. Review the orders proposed for it, or add hours.','m0',1798112246.7366);
CREATE TABLE holds (
	table_name TEXT NOT NULL, 
	hold TEXT NOT NULL, 
	PRIMARY KEY (table_name)
);
INSERT INTO "holds" VALUES('capacity','{"homes":["etch"],"names":{"machine":["ETCH-01"]},"suspicion":{"cause":"The likely cause is a mix-up of minutes and hours.","change":"In the table capacity, hours has risen by a factor of 60 in 1 of 7 rows, as for ETCH-01 from 650 to 39,000.","kind":"slip","message_id":"m2","source":"test","table":"capacity"}}');
CREATE TABLE leases (
	work_center TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	token TEXT, 
	owner TEXT, 
	held_until DOUBLE NOT NULL, 
	retry_at DOUBLE NOT NULL, 
	failures INTEGER NOT NULL, 
	PRIMARY KEY (work_center, kind)
);
INSERT INTO "leases" VALUES('implant','verdict',NULL,NULL,0.0,0.0,0);
INSERT INTO "leases" VALUES('etch','verdict',NULL,NULL,0.0,0.0,0);
INSERT INTO "leases" VALUES('_fab','verdict',NULL,NULL,0.0,0.0,0);
INSERT INTO "leases" VALUES('implant','task',NULL,NULL,0.0,0.0,0);
INSERT INTO "leases" VALUES('etch','task',NULL,NULL,0.0,1.79811224813474655149e+09,1);
CREATE TABLE lost_rows (
	"key" TEXT NOT NULL, 
	source TEXT NOT NULL, 
	stamp TEXT NOT NULL, 
	winner TEXT NOT NULL, 
	cells TEXT, 
	own BOOLEAN NOT NULL, 
	behind DOUBLE NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY ("key", source)
);
INSERT INTO "lost_rows" VALUES('capacity	ETCH-01	','mes','2021-01-02T00:00:00.000000		mes	m3','2021-01-06T00:00:00.000000		test	m2','{"hours":650.0,"max_utilization":0.92}',0,345600.0,1.79811224858782315247e+09);
CREATE TABLE machines (
	machine TEXT NOT NULL, 
	stamp TEXT NOT NULL, 
	work_center TEXT, 
	PRIMARY KEY (machine)
);
INSERT INTO "machines" VALUES('IMP-01','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant');
INSERT INTO "machines" VALUES('IMP-02','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant');
INSERT INTO "machines" VALUES('IMP-03','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant');
INSERT INTO "machines" VALUES('IMP-04','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant');
INSERT INTO "machines" VALUES('ETCH-01','2021-01-05T00:00:00.000000		test	m1','etch');
INSERT INTO "machines" VALUES('ETCH-02','2021-01-05T00:00:00.000000		test	m1','etch');
INSERT INTO "machines" VALUES('ETCH-03','2021-01-05T00:00:00.000000		test	m1','etch');
CREATE TABLE message_parts (
	source TEXT NOT NULL, 
	whole TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	expected INTEGER NOT NULL, 
	body BLOB NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (source, whole, number)
);
INSERT INTO "message_parts" VALUES('test','w',1,2,X'7B226B696E64223A2264656D616E642E757064617465222C22656E76656C6F7065223A7B22736F75726365223A2274657374222C226964223A2268616C6631222C2274696D65223A22323032312D30312D30395430303A30303A30305A222C2273657175656E6365223A22222C2274696D6564223A747275652C2266696E6765727072696E74223A6E756C6C2C22726564656C697665726564223A66616C73657D2C2264617461223A7B226D6F6465223A226D65726765222C2270617274223A7B226F66223A2277222C226E756D626572223A312C22636F756E74223A327D2C2264656D616E64223A5B7B2270726F64756374223A2252462D3238222C22706572696F64223A22323032312D3032222C227175616E74697479223A323630312E307D5D7D7D',1.79811224829759550092e+09);
CREATE TABLE order_ids (
	order_id TEXT NOT NULL, 
	work_center TEXT NOT NULL, 
	PRIMARY KEY (order_id)
);
INSERT INTO "order_ids" VALUES('Q-9f674616a1','implant');
INSERT INTO "order_ids" VALUES('Q-0b0ed179b5','implant');
INSERT INTO "order_ids" VALUES('Q-f16c0e265b','implant');
CREATE TABLE outbox (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	id TEXT NOT NULL, 
	routing_key TEXT NOT NULL, 
	body BLOB NOT NULL, 
	work_center TEXT NOT NULL, 
	size INTEGER NOT NULL, 
	written DOUBLE NOT NULL
);
INSERT INTO "outbox" VALUES(13,'unsent','alert.raised.etch',X'7B7D','etch',2,1.79811224804873609536e+09);
CREATE TABLE overtaken_messages (
	stamp TEXT NOT NULL, 
	winner TEXT NOT NULL, 
	day DATE NOT NULL, 
	body BLOB NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (stamp)
);
INSERT INTO "overtaken_messages" VALUES('2021-01-02T00:00:00.000000		mes	m3','2021-01-06T00:00:00.000000		test	m2','2021-01-02',X'7801358F4D6A03310C85EFA2B53BB85352A8B7A5D00364D51282F12819118FECCA76FA13E6EE9593160416EFE9499F2F70229EC041F0D907AADF43CB93AF080690CF185346701728A949D00E162C6A514F2C0FDA555ABA3CDAF1FECE6A8D5B6BDDB5DED42DF8D190AFC1BF590D566968E0407C44C9425CC1718BD180E08491CEA82FB8838F0557030AE33BC192A6DB7D3976B87F5C70EFEAF9301377FB65FBFCAA1C3AF099E4B40FC8154575AC615631A350D2E5B77BB37EAA807BDCD8C11A5DF2B56F9522FDF84A89C1D9E1695C77EBFA0BA1C35D8E',1.79811224858782315247e+09);
CREATE TABLE placements (
	machine TEXT NOT NULL, 
	stamp TEXT NOT NULL, 
	work_center TEXT, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (machine, stamp)
);
INSERT INTO "placements" VALUES('IMP-01','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('IMP-02','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('IMP-03','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('IMP-04','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','implant',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('ETCH-01','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','etch',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('ETCH-02','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','etch',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('ETCH-03','2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d','etch',1.79811223370862650872e+09);
INSERT INTO "placements" VALUES('ETCH-01','2021-01-05T00:00:00.000000		test	m1','etch',1.79811224817503428462e+09);
INSERT INTO "placements" VALUES('ETCH-02','2021-01-05T00:00:00.000000		test	m1','etch',1.79811224817503428462e+09);
INSERT INTO "placements" VALUES('ETCH-03','2021-01-05T00:00:00.000000		test	m1','etch',1.79811224817503428462e+09);
INSERT INTO "placements" VALUES('ETCH-01','2021-01-02T00:00:00.000000		mes	m3','etch',1.79811224858782315247e+09);
CREATE TABLE removals (
	machine TEXT NOT NULL, 
	table_name TEXT NOT NULL, 
	period TEXT NOT NULL, 
	derived BOOLEAN NOT NULL, 
	stamp TEXT NOT NULL, 
	PRIMARY KEY (machine, table_name, period, derived)
);
INSERT INTO "removals" VALUES('','periods','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','capacity','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','qualifications','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','lead_times','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','routes','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','families','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','demand','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('','budgets','',0,'2021-01-01T00:00:00.000000		qualplan/publish	3ad7d9d4-b1ca-439c-89a5-bbbf38f1e02d');
INSERT INTO "removals" VALUES('ETCH-01','capacity','',0,'2021-01-05T00:00:00.000000		test	m1');
INSERT INTO "removals" VALUES('ETCH-02','capacity','',0,'2021-01-05T00:00:00.000000		test	m1');
INSERT INTO "removals" VALUES('ETCH-03','capacity','',0,'2021-01-05T00:00:00.000000		test	m1');
CREATE TABLE seen_messages (
	digest TEXT NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (digest)
);
INSERT INTO "seen_messages" VALUES('20a2757f4a04366bfeb412b1903d3f31',1.79811223370862650872e+09);
INSERT INTO "seen_messages" VALUES('cb4f303fe5e4ed40f729c444a8717b41',1.79811224110652422905e+09);
INSERT INTO "seen_messages" VALUES('ccedb75eff4f03ff7afa98b4afdc06e9',1.79811224381133675578e+09);
INSERT INTO "seen_messages" VALUES('61bfd4bcf66ceb5cf4ddcb9e9ec1a7b0',1.79811224534232020374e+09);
INSERT INTO "seen_messages" VALUES('c7d542ab3b9599c29dac66502d2cd73c',1.79811224817503428462e+09);
INSERT INTO "seen_messages" VALUES('81d59b794dda192c6399e4523f3eff40',1.79811224829759550092e+09);
INSERT INTO "seen_messages" VALUES('e2d70a3698484e5fca285234e65c20a4',1.79811224840319466592e+09);
INSERT INTO "seen_messages" VALUES('34a991c67ae90c24428f9a02f0eaadef',1.79811224858782315247e+09);
INSERT INTO "seen_messages" VALUES('96022e3328d2fef5b51557e3039c73da',1.79811224869111204146e+09);
INSERT INTO "seen_messages" VALUES('139b1843f7df76d7fc1452053a286ffe',1.79811224875555634495e+09);
CREATE TABLE sources (
	source TEXT NOT NULL, 
	newest TEXT NOT NULL, 
	streak INTEGER NOT NULL, 
	last_lost TEXT NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY (source)
);
INSERT INTO "sources" VALUES('qualplan/publish','2021-01-01T00:00:00.000000',0,'',1.79811224875555634495e+09);
INSERT INTO "sources" VALUES('test','2021-01-07T00:00:00.000000',0,'',1.79811224869111204146e+09);
INSERT INTO "sources" VALUES('amqp:/demand.update','2026-12-24T11:37:28.279724',0,'',1.79811224829759550092e+09);
INSERT INTO "sources" VALUES('mes','2021-01-02T00:00:00.000000',1,'2021-01-02T00:00:00.000000		mes	m3',1.79811224858782315247e+09);
CREATE TABLE state (
	id INTEGER NOT NULL, 
	version BIGINT NOT NULL, 
	newest TEXT NOT NULL, 
	layout TEXT NOT NULL, 
	loose_ends TEXT NOT NULL, 
	today DATE, 
	settings TEXT, 
	outbox_token TEXT, 
	outbox_until DOUBLE, newest_sound TEXT, 
	PRIMARY KEY (id)
);
INSERT INTO "state" VALUES(1,33,'2999-01-01T00:00:00+00:00','04478db2f2774e93895542c66b9ee0b1','453a39b98df6359822c48cf564842ecf4b8b70a0520a145ccfff84370b3fe687','2021-01-04','{"_fab": {"version": "0.1.0", "rules": {}, "work_centers": {}}}',NULL,NULL,'2026-12-24T11:37:28.279725+00:00');
CREATE TABLE times_ahead (
	stamp TEXT NOT NULL, 
	given BOOLEAN NOT NULL, 
	sound TEXT NOT NULL, 
	day DATE NOT NULL, 
	PRIMARY KEY (stamp)
);
INSERT INTO "times_ahead" VALUES('2999-01-01T00:00:00.000000		qualplan/publish	70c5d251-9741-45d6-8b5a-6f425d3190be',1,'2026-12-24T11:37:28.279725+00:00','2021-01-04');
CREATE TABLE touches (
	kind TEXT NOT NULL, 
	name TEXT NOT NULL, 
	version BIGINT NOT NULL, 
	cause TEXT NOT NULL, 
	first_at DOUBLE NOT NULL, 
	last_at DOUBLE NOT NULL, 
	PRIMARY KEY (kind, name)
);
INSERT INTO "touches" VALUES('work_center','_fab',33,'70c5d251-9741-45d6-8b5a-6f425d3190be',1.79811224858782315247e+09,1.79811224875555634495e+09);
INSERT INTO "touches" VALUES('table','capacity',32,'m4',1.79811224869111204146e+09,1.79811224869111204146e+09);
INSERT INTO "touches" VALUES('machine','ETCH-01',32,'m4',1.79811224869111204146e+09,1.79811224869111204146e+09);
INSERT INTO "touches" VALUES('all','',33,'70c5d251-9741-45d6-8b5a-6f425d3190be',1.79811224875555634495e+09,1.79811224875555634495e+09);
CREATE TABLE trusted_rows (
	"key" TEXT NOT NULL, 
	table_name TEXT NOT NULL, 
	cells TEXT, 
	stamp TEXT NOT NULL, 
	standing TEXT NOT NULL, 
	received DOUBLE NOT NULL, 
	PRIMARY KEY ("key")
);
INSERT INTO "trusted_rows" VALUES('capacity	ETCH-01	','capacity','{"hours":650.0,"max_utilization":0.92}','2021-01-07T00:00:00.000000		test	m4','new',1.79811224869111204146e+09);
CREATE TABLE unjudged (
	table_name TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	scope TEXT, 
	PRIMARY KEY (table_name, digest)
);
INSERT INTO "unjudged" VALUES('capacity','e3b0c44298fc1c149afbf4c8996fb924',NULL);
CREATE TABLE work_centers (
	work_center TEXT NOT NULL, 
	touched BIGINT NOT NULL, 
	cause TEXT NOT NULL, 
	touched_at DOUBLE NOT NULL, 
	dirty_since DOUBLE, 
	assessed_at DOUBLE, 
	task TEXT, 
	task_since DOUBLE, 
	PRIMARY KEY (work_center)
);
INSERT INTO "work_centers" VALUES('_fab',30,'m2',1.79811224847304582594e+09,1.79811224817503428462e+09,1.79811224586692857741e+09,NULL,NULL);
INSERT INTO "work_centers" VALUES('implant',28,'101749919aeda9f33dbd6bcd-1798112248279724',1.79811224829759550092e+09,1.79811224829759550092e+09,1.79811224757539701466e+09,NULL,1.79811224764263796801e+09);
INSERT INTO "work_centers" VALUES('etch',30,'m2',1.79811224847304582594e+09,1.79811224817503428462e+09,1.79811224804873609536e+09,NULL,1.79811224813474655149e+09);
CREATE INDEX fab_rows_by_family ON fab_rows (table_name, family);
CREATE INDEX fab_rows_by_machine ON fab_rows (table_name, machine);
CREATE INDEX fab_rows_by_operation ON fab_rows (table_name, operation);
CREATE INDEX fab_rows_by_period ON fab_rows (table_name, period);
CREATE INDEX fab_rows_by_product ON fab_rows (table_name, product);
CREATE INDEX center_snapshots_by_stamp ON center_snapshots (stamp);
CREATE INDEX seen_messages_by_age ON seen_messages (received);
CREATE INDEX history_by_age ON history (written);
CREATE INDEX history_by_subject ON history (subject);
CREATE INDEX trusted_rows_by_table ON trusted_rows (table_name);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('history',8);
INSERT INTO "sqlite_sequence" VALUES('outbox',13);
COMMIT;
